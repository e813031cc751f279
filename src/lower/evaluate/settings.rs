//! Applies settings to the params and other inputs that they name.

use std::sync::Arc;

use super::evaluator::{Evaluator, Figures};
use crate::lower::inputs::{ARRIVAL_RATE, POOL_SIZE};
use crate::lower::quantity::{Amount, Quantity};
use crate::lower::resolve::{Symbol, SymbolId, SymbolKind};
use crate::lower::setting::Setting;
use crate::lower::value::{Schedule, Value};
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::ast::Expr;
use crate::syntax::{Dimension, Unit};

impl<'a, F: Figures<'a>> Evaluator<'a, F> {
    pub fn check_setting_names(&mut self) {
        let symbols = self.program.symbols.all();
        let named = |kind| symbols.iter().filter(move |symbol| symbol.kind == kind).map(|symbol| &*symbol.name);
        let inputs = || named(SymbolKind::Param).chain([POOL_SIZE, ARRIVAL_RATE]);
        for setting in self.settings {
            let name = setting.entry().map_or(&*setting.name, |(param, _)| param);
            // Whether there is such a pool or class shows only once the loops have been unrolled.
            let is_known = inputs().any(|input| input == name) || setting.subject().is_some();
            if is_known || self.program.diagnostics.has_errors() {
                continue;
            }
            let error = Diagnostic::new(Code::Setting, format!("the model has no param {}", wording::quoted(name)));
            let fixed = |symbol: &&Symbol| symbol.kind == SymbolKind::Let && symbol.name == *name;
            self.log.note(match (symbols.iter().find(fixed), wording::nearest(name, inputs())) {
                (Some(fixed), _) => error.label(fixed.span, "a `let` is fixed").help("declare it with `param` instead"),
                (None, Some(near)) => error.help(format!("did you mean `{near}`?")),
                (None, None) => error.help(format!("you can set {}", wording::names(inputs(), "or"))),
            });
        }
    }

    /// The last setting under one of these names that does not act through a `param` or `let`.
    pub fn setting(&self, names: &[&str]) -> Option<&'a Setting> {
        let is_direct = |name: &str| names.contains(&name) && self.program.inputs.alias(name).is_none();
        self.settings.iter().rfind(|setting| is_direct(&setting.name))
    }

    /// The value of a definition once the settings that reach it have been applied, in their order.
    pub fn with_settings(&mut self, symbol: SymbolId, written: Value, at: &Expr, typed: bool) -> Option<Value> {
        let declared = self.program.symbols.get(symbol);
        let is_param = |name: &str| declared.kind == SymbolKind::Param && declared.name == name;
        let mut value = written.clone();
        for setting in self.settings {
            if is_param(&setting.name) {
                value = self.fitted(setting, &written, at, typed)?;
            } else if let Some((_, position)) = setting.entry().filter(|&(param, _)| is_param(param)) {
                value = self.with_entry(setting, &value, position, at, typed)?;
            } else if let Some(alias) = self.program.inputs.alias(&setting.name).filter(|alias| alias.symbol == symbol)
            {
                value = self.through_alias(setting, alias.is_inverse, &written, at, typed)?;
            }
        }
        Some(value)
    }

    fn with_entry(
        &mut self,
        setting: &Setting,
        list: &Value,
        position: usize,
        at: &Expr,
        typed: bool,
    ) -> Option<Value> {
        if let Value::Schedule(schedule) = list {
            let list = self.with_entry(setting, &Value::List(schedule.values[..].into()), position, at, typed)?;
            let list = self.constant(list.entry(position - 1), at.span, "a step of a schedule").map(|_| list)?;
            return Some(Value::Schedule(Arc::new(Schedule { values: list.entries().collect(), step: schedule.step })));
        }
        if !(1..=list.length().unwrap_or(0)).contains(&position) {
            let help = match list.length() {
                Some(length) => format!("its entries are counted from 1 to {length}"),
                None => format!("only a list has entries, and this is {}", list.kind()),
            };
            let error = Diagnostic::new(Code::Setting, format!("the model has no {}", wording::quoted(&setting.name)));
            return self.log.report(error.label(at.span, "the param's value").help(help));
        }
        let mut entries: Vec<Value> = list.entries().collect();
        entries[position - 1] = self.fitted(setting, &entries[position - 1], at, typed)?;
        Some(Value::List(entries.into()))
    }

    /// The value that a size or a rate gives the name behind it.
    fn through_alias(
        &mut self,
        setting: &Setting,
        is_inverse: bool,
        written: &Value,
        at: &Expr,
        typed: bool,
    ) -> Option<Value> {
        let (&Value::Number(old), &Value::Number(new)) = (written.sample(), &setting.value) else {
            return self.fitted(setting, written, at, typed);
        };
        let what = wording::quoted(&setting.name);
        if is_inverse {
            if !old.bare {
                let unit = old.unit.and_then(|unit| unit.of).map(Unit::per);
                let rate = Quantity::of(Amount::Known(1.0 / old.amount.known()?), Dimension::RATE);
                self.fitted(setting, &Value::Number(Quantity { unit, ..rate }), at, false)?;
            }
            let rate = self.as_dimension(setting.value.clone(), Dimension::RATE, at, &what)?;
            Some(Value::Number(old.with_value(1.0 / self.positive(rate, at.span, &what)?)))
        } else if old.bare && new.dimension == Dimension::RATE && setting.name.ends_with(".rate") {
            // The model counts in seconds without saying so.
            Some(Value::Number(old.with_value(new.amount.known()?)))
        } else if new.dimension == old.dimension && new.unit.is_none() {
            // A program gave it in seconds, and people read it in the model's unit.
            Some(Value::Number(Quantity { unit: old.unit, ..new }))
        } else {
            self.fitted(setting, written, at, typed)
        }
    }

    /// The setting's value, if it can stand for `written`. A bare number never stands for one with a
    /// unit: `demand=500` beside `468/h` is hardly 500 a second.
    pub fn fitted(&mut self, setting: &Setting, written: &Value, at: &Expr, typed: bool) -> Option<Value> {
        let Some((wanted, given)) = misfit(written, &setting.value, typed) else {
            return Some(setting.value.located(at.span));
        };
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
        self.log.report(Diagnostic::new(Code::Setting, message).label(at.span, "its value in the model").help(help))
    }
}

/// The parts of two values that differ in kind. A declared type judges what a bare default cannot.
fn misfit<'v>(written: &'v Value, given: &'v Value, typed: bool) -> Option<(&'v Value, &'v Value)> {
    let is_time = |quantity: &Quantity| quantity.dimension == Dimension::TIME;
    let (written, given) = (written.sample(), given.sample());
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
