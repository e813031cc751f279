//! Values given from outside the model: `--set` and `--vary`.

use std::io;
use std::path::Path;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::lowering::Lowering;
use super::{Param, Program, Quantity, SymbolKind, Value};
use crate::source::{Code, Diagnostic, Loader, Origin, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Definition, Expr};

pub const POOL_SIZE: &str = "pool.size";
pub const ARRIVAL_RATE: &str = "arrivals.rate";

/// A param, [`POOL_SIZE`] or [`ARRIVAL_RATE`] with its value. Of two for one input the later counts.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    pub name: String,
    pub value: Value,
}

struct NoFiles;

impl Loader for NoFiles {
    fn read(&self, _: &Path, _: usize) -> io::Result<Vec<u8>> {
        Err(io::Error::other("a setting reads no files; make the file's name a param and set that"))
    }
}

impl Setting {
    pub fn new(name: &str, value: Value) -> Self {
        Self { name: name.trim().nfc().collect(), value }
    }

    pub fn size(size: usize) -> Self {
        Self { name: POOL_SIZE.into(), value: Value::count(size) }
    }

    /// The value of an expression that uses no names of the model.
    pub fn value(text: &str) -> Result<Value, Diagnostic> {
        let program = Program::load(Origin::Text(String::new()), format!("let _ = {text};"), &[], Arc::new(NoFiles));
        let mut lowered = program.lower(&[]);
        let complaint = lowered.diagnostics.into_iter().find(|diagnostic| diagnostic.code.is_error());
        match (complaint, lowered.source_map.values.pop()) {
            (None, Some((_, value))) if program.statements(Program::MAIN).len() == 1 => Ok(value),
            (complaint, _) => {
                let reason = complaint.as_ref().map_or(String::new(), |error| format!(": {}", error.message));
                let help = complaint.filter(|error| !error.fix.is_empty()).and_then(|error| error.help);
                Err(Diagnostic::new(Code::Setting, format!("{} is not a value{reason}", wording::quoted(text)))
                    .help(help.unwrap_or_else(|| "values look like `25`, `500/h`, `12.5s` or `20%`".into())))
            }
        }
    }
}

impl Program {
    /// The param that is the pool's whole size, if there is one.
    pub fn size_param(&self) -> Option<&str> {
        self.symbols.size_param.map(|symbol| &*self.symbols.get(symbol).name)
    }

    /// Whether a setting of this name is the pool's size.
    pub fn is_size(&self, name: &str) -> bool {
        name == POOL_SIZE || Some(name) == self.size_param()
    }

    /// Whether nothing else in the model depends on the pool's size.
    pub fn size_stands_alone(&self) -> bool {
        self.symbols.size_param.is_none_or(|symbol| self.symbols.get(symbol).uses == 1)
    }
}

impl<'a> Lowering<'a> {
    pub fn check_setting_names(&mut self) {
        let symbols = self.program.symbols.all();
        let params = || symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Param).map(|symbol| &*symbol.name);
        let inputs = || params().chain([POOL_SIZE, ARRIVAL_RATE]);
        for Setting { name, .. } in self.settings {
            if inputs().any(|input| input == name) || self.program.diagnostics.has_errors() {
                continue;
            }
            let error = Diagnostic::new(Code::Setting, format!("the model has no param {}", wording::quoted(name)));
            let fixed = |symbol: &&super::Symbol| symbol.kind == SymbolKind::Let && symbol.name == *name;
            self.note(match (symbols.iter().find(fixed), wording::nearest(name, inputs())) {
                (Some(fixed), _) => error.label(fixed.span, "a `let` is fixed").help("declare it with `param` instead"),
                (None, Some(near)) => error.help(format!("did you mean `{near}`?")),
                (None, None) => error.help(format!("you can set {}", wording::names(inputs(), "or"))),
            });
        }
    }

    pub fn setting(&self, name: &str) -> Option<&'a Setting> {
        let is_size = self.program.size_param() == Some(name);
        self.settings.iter().rfind(|setting| setting.name == name || is_size && setting.name == POOL_SIZE)
    }

    /// The value of a param: its setting if it has one, else `default`.
    pub fn param(&mut self, definition: &Definition, default: Value) -> Option<Value> {
        let name = &definition.name.text;
        let mut value = match self.setting(name) {
            Some(setting) => self.fitted(setting, &default, &definition.value, definition.ty.is_some())?,
            None => default,
        };
        if let Some(ty) = &definition.ty {
            value = self.convert(value, ty, &definition.value, &wording::quoted(name))?;
        }
        let is_size = self.program.size_param() == Some(name);
        self.source_map.params.push(Param { name: name.clone(), value: value.clone(), is_size });
        Some(value)
    }

    /// The setting's value, if it can stand for `written`. A bare number never stands for one with a
    /// unit: `demand=500` beside `468/h` is hardly 500 a second.
    pub fn fitted(&mut self, setting: &Setting, written: &Value, at: &Expr, typed: bool) -> Option<Value> {
        let Some((wanted, given)) = misfit(written, &setting.value, typed) else { return Some(setting.value.clone()) };
        let name = &setting.name;
        let help = match (wanted, given) {
            (Value::Number(wanted), Value::Number(given)) if given.dimension == Dimension::NONE => {
                let unit = wanted.unit.map_or_else(|| wanted.dimension.symbol(), |unit| unit.to_string());
                format!("give it a unit, as in `{given}{unit}`")
            }
            (Value::Timing(_), Value::Number(given)) if given.bare => format!("give it a unit, as in `{given}s`"),
            (Value::Number(wanted), Value::Number(_)) if wanted.bare => {
                "the model gives it no unit, so leave the unit out here too".into()
            }
            _ => format!("write it as the model does, for example `{name}={written}`"),
        };
        let message = format!("`{name}` is {}, but it is set to {given}, {}", wanted.kind(), given.kind());
        self.report(Diagnostic::new(Code::Setting, message).label(at.span, "its value in the model").help(help))
    }
}

/// The parts of two values that differ in kind. A declared type judges what a bare default cannot.
fn misfit<'v>(written: &'v Value, given: &'v Value, typed: bool) -> Option<(&'v Value, &'v Value)> {
    let is_time = |quantity: &Quantity| quantity.dimension == Dimension::TIME;
    let fits = match (written, given) {
        (Value::Number(old), Value::Number(new)) => old.dimension == new.dimension || typed && old.bare,
        (Value::Number(old), Value::Timing(_)) => is_time(old) || old.bare,
        (Value::Timing(_), Value::Number(new)) => is_time(new),
        (Value::List(old), Value::List(new)) => {
            return new.iter().find_map(|entry| misfit(old.first()?, entry, typed));
        }
        (Value::List(_) | Value::Range { .. }, Value::List(_) | Value::Range { .. }) => true,
        _ => std::mem::discriminant(written) == std::mem::discriminant(given),
    };
    (!fits).then_some((written, given))
}
