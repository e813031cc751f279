//! The values that a study gives its inputs, and every combination of them.

use crate::lower::{Quantity, Setting, Value};
use crate::source::{Code, Diagnostic, limits, wording};
use crate::syntax::{Dimension, tokens};

#[derive(Debug, Clone)]
pub struct Axis {
    pub name: String,
    /// Not empty.
    pub values: Vec<Value>,
}

/// The first axis changes slowest. With no axes there is one point.
#[derive(Debug, Clone, Default)]
pub struct Grid {
    pub axes: Vec<Axis>,
}

fn mistake(message: String, help: &str) -> Diagnostic {
    Diagnostic::new(Code::Setting, message).help(help)
}

fn too_many() -> Diagnostic {
    let message = format!("there are more points than the limit of {}", wording::grouped(limits::SWEEP_POINTS));
    Diagnostic::new(Code::Limit, message).help("take larger steps, or vary fewer inputs at once")
}

/// The parts of `text` between the separators that stand outside brackets and quotes.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for token in tokens(text) {
        depth += i32::from(matches!(token.text, "(" | "[")) - i32::from(matches!(token.text, ")" | "]"));
        if depth == 0 && token.text == separator {
            parts.push(&text[start..token.start]);
            start = token.end();
        }
    }
    parts.push(&text[start..]);
    parts
}

impl Axis {
    /// `values` is `18..550`, `400/h..500/h:10/h`, `1,2,5`, or several of these with commas between.
    pub fn parse(name: &str, values: &str) -> Result<Self, Diagnostic> {
        let mut axis = Self { name: Setting::new(name, Value::count(0)).name, values: Vec::new() };
        for part in split(values, ",") {
            match split(part, ":")[..] {
                [single] if split(single, "..").len() == 1 => axis.values.push(Setting::value(single)?),
                [range] => axis.extend(range, None)?,
                [range, step] => axis.extend(range, Some(step))?,
                _ => return Err(mistake(format!("{} has two steps", wording::quoted(part)), "write `FROM..TO:STEP`")),
            }
        }
        Ok(axis)
    }

    /// The list whose entries it stands for, if it is named like `staff[*]`.
    pub fn list(&self) -> Option<&str> {
        let (name, index) = self.name.strip_suffix(']')?.rsplit_once('[')?;
        (index.trim() == "*").then(|| name.trim_end())
    }

    pub fn is_numeric(&self) -> bool {
        self.values.iter().all(|value| value.number().is_some())
    }

    /// Its values, sorted and each once if they are numbers.
    pub fn ascending(&self) -> Vec<Value> {
        let mut values = self.values.clone();
        if self.is_numeric() {
            values.sort_by(|a, b| a.number().unwrap_or(0.0).total_cmp(&b.number().unwrap_or(0.0)));
            values.dedup_by_key(|value| value.number());
        }
        values
    }

    /// The two ends of `A..B`: numbers of one dimension.
    pub fn ends(range: &str) -> Result<[(Quantity, f64); 2], Diagnostic> {
        let [first, last] = split(range, "..")[..] else {
            return Err(mistake(format!("{} is not a range", wording::quoted(range)), "write it as `400/h..500/h`"));
        };
        let (first, last) = (number(first)?, number(last)?);
        if first.0.dimension != last.0.dimension {
            let message =
                format!("the range {} goes from {} to {}", wording::quoted(range), first.0.dimension, last.0.dimension);
            return Err(mistake(message, "give both ends their unit, as in `400/h..500/h`"));
        }
        Ok([first, last])
    }

    fn extend(&mut self, range: &str, step: Option<&str>) -> Result<(), Diagnostic> {
        let [(like, first), (_, last)] = Self::ends(range)?;
        let is_whole =
            like.dimension == Dimension::NONE && like.unit.is_none() && first.fract() == 0.0 && last.fract() == 0.0;
        let step = match step.map(number).transpose()? {
            Some((step, size)) if step.dimension == like.dimension && size != 0.0 => size.abs(),
            None if is_whole => 1.0,
            _ => {
                let example = format!(
                    "add one like its ends, as in `{}:{}`",
                    range.trim(),
                    like.with_value((last - first).abs() / 10.0)
                );
                return Err(mistake(format!("the range {} needs a step", wording::quoted(range)), &example));
            }
        };
        let steps = ((last - first).abs() / step + 1e-9).floor();
        if steps >= limits::SWEEP_POINTS.saturating_sub(self.values.len()) as f64 {
            return Err(too_many());
        }
        // Each value is the one that typing it would give, not a sum of rounding errors.
        let typed = |value: f64| match like.unit {
            _ if is_whole && step.fract() == 0.0 => value,
            Some(unit) => unit.to_base(rounded(unit.express(value))),
            None => rounded(value),
        };
        let value = |index: usize| typed(first + (last - first).signum() * step * index as f64);
        let value = |index| Some(value(index)).filter(|value| value.abs() > step * 1e-9 || index == 0).unwrap_or(0.0);
        self.values.extend((0..=steps as usize).map(|index| Value::Number(like.with_value(value(index)))));
        Ok(())
    }
}

fn rounded(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value)
}

fn number(text: &str) -> Result<(Quantity, f64), Diagnostic> {
    let value = Setting::value(text)?;
    match (&value, value.number()) {
        (Value::Number(quantity), Some(number)) => Ok((*quantity, number)),
        _ => Err(mistake(
            format!("a range needs numbers, but {} is {}", wording::quoted(text), value.kind()),
            "list the values with commas",
        )),
    }
}

impl Grid {
    /// `same_input` says whether two names are one input, as `fleet` and `pool.size` may be.
    pub fn new(axes: Vec<Axis>, same_input: impl Fn(&str, &str) -> bool) -> Result<Self, Diagnostic> {
        for (index, axis) in axes.iter().enumerate() {
            if axes[..index].iter().any(|other| other.name == axis.name || same_input(&other.name, &axis.name)) {
                return Err(mistake(
                    format!("{} is varied twice", wording::quoted(&axis.name)),
                    "list all its values together",
                ));
            }
        }
        let points = axes.iter().fold(1usize, |points, axis| points.saturating_mul(axis.values.len()));
        if points > limits::SWEEP_POINTS { Err(too_many()) } else { Ok(Self { axes }) }
    }

    pub fn points(&self) -> usize {
        self.stride(0)
    }

    /// How many points pass before the axis before this one takes its next value.
    pub fn stride(&self, axis: usize) -> usize {
        self.axes[axis..].iter().map(|axis| axis.values.len()).product()
    }

    /// Which of its values an axis has at a point.
    pub fn position(&self, point: usize, axis: usize) -> usize {
        point / self.stride(axis + 1) % self.axes[axis].values.len()
    }

    pub fn settings(&self, point: usize) -> Vec<Setting> {
        let setting = |(index, axis): (usize, &Axis)| Setting {
            name: axis.name.clone(),
            value: axis.values[self.position(point, index)].clone(),
        };
        self.axes.iter().enumerate().map(setting).collect()
    }
}
