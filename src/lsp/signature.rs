//! The arguments of a layout or a function.

use super::cursor::Call;
use super::vocabulary;
use crate::api::editing::ast::{Kind, Parameter, Type};
use crate::api::editing::{Dimension, Function, Program, SymbolId, SymbolKind};

const SCHEDULE_FROM_FILE: &[&str] =
    &["file", "column?", "step", "unit?", "instants?", "cycle?", "where?", "equals?", "sheet?", "dates?", "zone?"];

pub struct Signature {
    pub name: String,
    pub arguments: Vec<Argument>,
    pub doc: Option<String>,
}

pub struct Argument {
    pub name: String,
    /// As it is declared: `pick: timing = 10s`.
    pub written: String,
    pub doc: Option<String>,
}

impl Signature {
    pub fn of_function(function: &Function) -> Self {
        Self::with_parameters(function, function.parameters)
    }

    /// In the form that a call of it has taken.
    pub fn of_call(function: &Function, call: &Call) -> Self {
        let is_other_form = function.name == "schedule" && call.reads_file();
        Self::with_parameters(function, if is_other_form { SCHEDULE_FROM_FILE } else { function.parameters })
    }

    fn with_parameters(function: &Function, parameters: &[&str]) -> Self {
        let argument = |&written: &&str| {
            let name = written.trim_end_matches('?');
            let doc = vocabulary::argument(function.name, name).map(String::from);
            Argument { name: name.into(), written: written.into(), doc }
        };
        let arguments = parameters.iter().map(argument).collect();
        Self { name: function.name.into(), arguments, doc: Some(function.doc.into()) }
    }

    pub fn of_layout(program: &Program, layout: SymbolId) -> Option<Self> {
        let symbol = program.symbols.get(layout);
        let SymbolKind::Layout(index) = symbol.kind else { return None };
        let Kind::Layout(layout) = &program.statements(symbol.span.file())[index].kind else { return None };
        let argument = |Parameter { name, ty, default, doc }: &Parameter| {
            let default =
                default.as_ref().map_or(String::new(), |value| format!(" = {}", program.sources.text(value.span)));
            Argument {
                name: name.text.clone(),
                written: format!("{}: {}{default}", name.text, type_name(ty)),
                doc: doc.clone(),
            }
        };
        Some(Self {
            name: symbol.name.clone(),
            arguments: layout.parameters.iter().map(argument).collect(),
            doc: symbol.doc.clone(),
        })
    }

    pub fn line(&self) -> String {
        format!(
            "{}({})",
            self.name,
            Vec::from_iter(self.arguments.iter().map(|argument| &*argument.written)).join(", ")
        )
    }
}

fn type_name(ty: &Type) -> String {
    let name = match ty {
        Type::List(entry) => return format!("list<{}>", type_name(entry)),
        Type::Timing => "timing",
        Type::Count => "count",
        Type::Probability => "probability",
        Type::Bool => "bool",
        Type::Quantity(Dimension::TIME) => "time",
        Type::Quantity(Dimension::RATE) => "rate",
        Type::Quantity(Dimension::LENGTH) => "length",
        Type::Quantity(Dimension::SPEED) => "speed",
        Type::Quantity(_) => "number",
    };
    name.into()
}
