//! The slider and the field of each input.

use std::time::{Duration, Instant};

use serde::Serialize;

use crate::api::{Model, Param, Value};

/// A model with more inputs shows the first so many.
const MOST_CONTROLS: usize = 200;
/// How long a save may spend on finding out which inputs must be whole.
const PROBING: Duration = Duration::from_millis(250);

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Control {
    pub name: String,
    doc: Option<String>,
    /// As the saved model has it.
    saved: String,
    /// As the page's settings make it.
    written: String,
    pub is_pool_size: bool,
    #[serde(flatten)]
    pub kind: Kind,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Kind {
    Number(Slider),
    Switch,
    /// Anything else is typed as in a model.
    Expression,
}

/// Its numbers are in `unit`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Slider {
    pub value: f64,
    pub unit: String,
    pub least: f64,
    pub most: f64,
    pub step: f64,
}

/// The controls of a model as it was saved.
pub fn of(model: &Model) -> Vec<Control> {
    let start = Instant::now();
    let control = |param: Param| {
        let kind = match (number(&param), &param.value) {
            (Some((value, unit)), _) => {
                // Only the compiler knows whether a 1 is a count or a cv.
                let takes_fractions = || start.elapsed() < PROBING && model.with(&param.name, value + 0.5).is_ok();
                let is_whole = unit.is_empty() && value.fract() == 0.0 && (param.is_pool_size || !takes_fractions());
                Kind::Number(Slider::around(value, unit, is_whole))
            }
            (None, Value::Bool(_)) => Kind::Switch,
            (None, _) => Kind::Expression,
        };
        let Param { name, doc, written, is_pool_size, .. } = param;
        Control { name, doc, saved: written.clone(), written, is_pool_size, kind }
    };
    model.inputs().into_iter().take(MOST_CONTROLS).map(control).collect()
}

/// The `saved` controls with the values of `model`. A slider keeps its unit, and its ends if they hold the value.
pub fn set_to(saved: &[Control], model: &Model) -> Vec<Control> {
    let params = model.inputs();
    let control = |control: &Control| {
        let Some(param) = params.iter().find(|param| param.name == control.name) else { return control.clone() };
        let kind = match (&control.kind, in_seconds(param)) {
            (Kind::Number(slider), Some(value)) => Kind::Number(slider.moved_to(value)),
            (Kind::Number(_), None) => Kind::Expression,
            (other, _) => other.clone(),
        };
        Control { written: param.written.clone(), kind, ..control.clone() }
    };
    saved.iter().map(control).collect()
}

/// The value of a number, or the mean of an exponential time, which is written as a plain time.
fn in_seconds(param: &Param) -> Option<f64> {
    match &param.value {
        Value::Number(number) => Some(*number),
        Value::Expression(text) if !text.contains('(') => Value::number_in(text),
        _ => None,
    }
}

/// A value in its own unit.
fn number(param: &Param) -> Option<(f64, String)> {
    let unit = param.unit.as_ref()?;
    Some((tidy(in_seconds(param)? * unit.scale), unit.symbol.clone()))
}

/// Without the error that a change of units leaves in the last digits.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl Slider {
    /// From a quarter to twice the value, between round numbers; a share goes from 0 to all.
    fn around(value: f64, unit: String, is_whole: bool) -> Self {
        let size = if value == 0.0 { 1.0 } else { value.abs() };
        let power = 10f64.powf(size.log10().floor());
        let round = if size < 4.0 * power { power / 10.0 } else { power / 2.0 };
        let (least, most, step) = match &*unit {
            _ if is_whole => ((value / 4.0).ceil().min(value), (2.0 * value).max(value + 4.0).max(4.0), 1.0),
            "%" if (10.0..=100.0).contains(&value) || value == 0.0 => (0.0, 100.0, 1.0),
            "" if (0.1..1.0).contains(&value) => (0.0, 1.0, 0.01),
            _ if value <= 0.0 => (2.0 * value, size, power / 100.0),
            _ => ((value / 4.0 / round).floor() * round, (2.0 * value / round).ceil() * round, power / 100.0),
        };
        Self { value, unit, least: tidy(least), most: tidy(most), step: tidy(step) }
    }

    fn moved_to(&self, seconds: f64) -> Self {
        let value = tidy(seconds / Value::number_in(&self.setting(1.0)).unwrap_or(1.0));
        let on_grid = |round: fn(f64) -> f64| tidy(round(tidy(value / self.step)) * self.step);
        Self {
            value,
            least: self.least.min(on_grid(f64::floor)),
            most: self.most.max(on_grid(f64::ceil)),
            ..self.clone()
        }
    }

    /// A number as a setting of this input.
    pub fn setting(&self, value: f64) -> String {
        format!("{value}{}", self.unit)
    }

    /// At most `count` evenly spread values that the slider can take.
    pub fn values(&self, count: usize) -> Vec<f64> {
        let steps = ((self.most - self.least) / self.step).round();
        let at = |index: usize| tidy(self.least + (steps * index as f64 / (count - 1) as f64).round() * self.step);
        let mut values: Vec<_> = (0..count).map(at).collect();
        values.dedup();
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slider_suits_its_input() {
        let model = Model::from_source(
            "param fleet = 20; param demand = 468/h; param cv = 1; param desks = 1; param trip = 1.5min;
             param again = 20%; param time = gamma(mean: 1s, cv: 0.5);
             arrivals rate demand; pool p size fleet;
             node a fcfs servers desks mean 1s cv cv; node b delay mean trip; node c delay dist time;
             route p -> a -> b -> c -> a again, p rest;",
        )
        .unwrap();
        let shape = |control: &Control| match &control.kind {
            Kind::Number(Slider { value, unit, least, most, step }) => format!("{value}{unit} {least}..{most}:{step}"),
            other => format!("{other:?}"),
        };
        let saved = of(&model);
        assert_eq!(
            saved.iter().map(shape).collect::<Vec<_>>(),
            [
                "20 5..40:1",
                "468/h 100..950:1",
                "1 0.2..2:0.01",
                "1 1..5:1",
                "1.5min 0.3..3:0.01",
                "20% 0..100:1",
                "Expression"
            ]
        );
        let moved = set_to(&saved, &model.with("trip", "300s").unwrap());
        assert_eq!(shape(&moved[4]), "5min 0.3..5:0.01");
    }
}
