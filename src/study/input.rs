//! The value that an input has in a model.

use super::evaluation::{Compiled, Study};
use super::load::offered_rate;
use crate::ir::Arrivals;
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Quantity, Setting, Value};
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::Dimension;

/// The input as a number with its unit, and its value in seconds. Fails if it is no number.
pub fn current(study: Study, name: &str) -> Result<(Quantity, f64), Diagnostic> {
    let compiled = study.compile(&[])?;
    let Some(value) = input_value(&compiled, name) else {
        // The compiler says what is wrong with the name.
        return study.compile(&[Setting::new(name, Value::count(1))]).map(|_| (Quantity::bare(1.0), 1.0));
    };
    match (&value, value.number()) {
        (Value::Number(quantity), Some(number)) => Ok((*quantity, number)),
        (Value::Timing(timing), _) if timing.0.is_exponential() => {
            Ok((Quantity { unit: timing.1, ..Quantity::of(Amount::Known(0.0), Dimension::TIME) }, timing.0.mean()))
        }
        _ => Err(Diagnostic::new(
            Code::Setting,
            format!("{} is {}, and only a number can be sought", wording::quoted(name), value.kind()),
        )
        .help("make the number that you want to find a param of its own")),
    }
}

fn input_value(compiled: &Compiled, name: &str) -> Option<Value> {
    let Compiled { model, source_map, .. } = compiled;
    let param = |name: &str| source_map.params.iter().find(|param| param.name == name).map(|param| &param.value);
    let inside = |prefix, suffix| name.strip_prefix(prefix).and_then(|rest: &str| rest.strip_suffix(suffix));
    let as_rate = |rate| {
        Value::Number(Quantity {
            unit: Some(source_map.units.rate),
            ..Quantity::of(Amount::Known(rate), Dimension::RATE)
        })
    };
    if name == POOL_SIZE {
        Some(Value::count(model.pool_size().unwrap_or(1)))
    } else if name == ARRIVAL_RATE {
        Some(as_rate(offered_rate(model).unwrap_or(1.0)))
    } else if let Some(pool) = inside("pools.", ".size") {
        let size = &model.pools.iter().find(|own| own.name == pool)?.size;
        Some(Value::count(size.as_ref().map_or(1, |size| size.at(0))))
    } else if let Some(wanted) = inside("arrivals.", ".rate") {
        model.sources.iter().find_map(|source| match &source.arrivals {
            Arrivals::Stream { class, rate, .. } if model.classes[*class].name == wanted => Some(as_rate(rate.at(0))),
            Arrivals::Stream { .. } | Arrivals::Saturated { .. } => None,
        })
    } else if let Some((list, position)) = inside("", "]").and_then(|entry| entry.split_once('[')) {
        param(list)?.entries().nth(position.trim().parse::<usize>().ok()?.checked_sub(1)?)
    } else {
        param(name).cloned()
    }
}
