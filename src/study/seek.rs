//! The value of one input that gives a figure its target.
//!
//! Steps of growing length go out both ways from the model's own value until the miss changes sign.
//! Where a step lands outside the stable range, bisection creeps up to the edge, since figures climb
//! steeply there. The Illinois method then closes the bracket. A costly method starts from the answer
//! of `refined`; a simulation reuses its random numbers, and stops once the target is inside its interval.

use super::evaluation::{Evaluation, Inner, Point, Study};
use crate::ir::single_class::Arrivals;
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Quantity, Setting, Value};
use crate::solve::{self, Method};
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::Dimension;

pub struct Found {
    /// The answer, or the point that came closest.
    pub point: Point,
    pub is_met: bool,
    /// Whether the input takes only whole numbers, so that the answer is the nearest.
    pub is_whole: bool,
}

#[derive(Clone)]
struct Sample {
    input: f64,
    /// The figure less its target, and how small a miss counts as none.
    miss: f64,
    tolerance: f64,
    evaluation: Evaluation,
}

struct Search<'a> {
    study: Study<'a>,
    name: &'a str,
    like: Quantity,
    range: Option<[f64; 2]>,
    is_whole: bool,
    method: Method,
    closest: Option<Sample>,
    /// The last reason that a value could not be judged.
    failure: Option<Diagnostic>,
    samples: usize,
}

/// The program's first two probes are the figure and its target.
pub fn seek(study: Study, name: &str, range: Option<[(Quantity, f64); 2]>) -> Result<Found, Diagnostic> {
    let (like, mut start) = match range {
        Some([(like, first), (_, last)]) => {
            (like, current(study, name).map_or(first, |own| own.1).clamp(first.min(last), first.max(last)))
        }
        None => current(study, name)?,
    };
    let setting = |value| [Setting::new(name, Value::Number(like.with_value(value)))];
    let compiled = study.compile(&setting(start));
    if let Some(error) = compiled.as_ref().err().filter(|error| error.code == Code::Setting) {
        return Err(error.clone());
    }
    let is_whole = study.program.is_size(name)
        || start.fract() == 0.0
            && study.compile(&setting(start + 1e-6)).is_err_and(|error| error.message.contains("whole number"));
    let method = match (study.options.method, &compiled) {
        (Method::Auto, Ok(compiled)) if !is_whole => solve::choose(&compiled.network),
        (method, _) => method,
    };
    let range = range.map(|[(_, a), (_, b)]| [a.min(b), a.max(b)]);
    let inner = Study { monitor: &Inner(study.monitor), ..study };
    let search =
        |method| Search { study: inner, name, like, range, is_whole, method, closest: None, failure: None, samples: 0 };
    if matches!(method, Method::Auto | Method::Exact | Method::Sim) {
        let mut rough = search(Method::Refined);
        start = rough.run(start, study)?.map_or(start, |sample| sample.input);
    }
    let mut search = search(method);
    let answer = search.run(start, study)?;
    let is_met = answer.is_some();
    match answer.or(search.closest) {
        Some(sample) => Ok(Found {
            point: Point { at: setting(sample.input).into(), result: Ok(sample.evaluation) },
            is_met,
            is_whole,
        }),
        None => {
            let result = study.solve(compiled?, None, &study.options_for(method, 0));
            let result = match (result?, search.failure) {
                (evaluation, Some(failure)) if evaluation.solution.stable => return Err(failure),
                (evaluation, _) => Ok(evaluation),
            };
            Ok(Found { point: Point { at: setting(start).into(), result }, is_met, is_whole })
        }
    }
}

/// The value that the input has in the model.
fn current(study: Study, name: &str) -> Result<(Quantity, f64), Diagnostic> {
    let compiled = study.compile(&[])?;
    let value = match (name, &compiled.network.arrivals) {
        (POOL_SIZE, _) => Value::count(compiled.network.pool.size.unwrap_or(1)),
        (ARRIVAL_RATE, arrivals) => {
            let rate = if let Arrivals::Stream { rate, .. } = arrivals { *rate } else { 1.0 };
            Value::Number(Quantity {
                unit: Some(compiled.source_map.units.rate),
                ..Quantity::of(Amount::Known(rate), Dimension::RATE)
            })
        }
        _ => match compiled.source_map.params.iter().find(|param| param.name == name) {
            Some(param) => param.value.clone(),
            None => return study.compile(&[Setting::new(name, Value::count(1))]).map(|_| (Quantity::bare(1.0), 1.0)),
        },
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

impl Search<'_> {
    fn run(&mut self, start: f64, outer: Study) -> Result<Option<Sample>, Diagnostic> {
        // The last sample on each side that could be judged, and the last input tried there.
        let origin = self.sample(start, outer)?;
        let mut sides = [(origin.clone(), start, true), (origin, start, true)];
        for step in 0..48 {
            for (direction, (last, tried, is_open)) in [1.0, -1.0].into_iter().zip(&mut sides) {
                if let Some(hit) = last.as_ref().filter(|sample| sample.miss.abs() <= sample.tolerance) {
                    return Ok(Some(hit.clone()));
                }
                let input = self.step(start, direction, step);
                if !*is_open || input == *tried {
                    continue;
                }
                let (before, sample) = (std::mem::replace(tried, input), self.sample(input, outer)?);
                let bracket = match (last.take(), sample) {
                    (Some(old), Some(new)) if old.miss * new.miss <= 0.0 => Some((old, new)),
                    (Some(old), Some(new)) => {
                        // A figure that no longer moves will not start to again.
                        *is_open = step < 12 || (old.miss - new.miss).abs() > new.tolerance;
                        *last = Some(new);
                        None
                    }
                    (Some(old), None) => {
                        *is_open = false;
                        self.toward_edge(old, input, outer)?
                    }
                    (None, Some(new)) => self.toward_edge(last.insert(new).clone(), before, outer)?,
                    (None, None) => None,
                };
                if let Some((a, b)) = bracket {
                    return self.close(a, b, outer);
                }
            }
        }
        Ok(None)
    }

    fn step(&self, start: f64, direction: f64, step: i32) -> f64 {
        let length = direction * 0.02 * 1.5f64.powi(step);
        let input = match self.range {
            Some([low, high]) => (start + length * (high - low)).clamp(low, high),
            None if start == 0.0 => length.clamp(-1e12, 1e12),
            None => start * length.clamp(-30.0, 30.0).exp(),
        };
        if self.is_whole { input.round() } else { input }
    }

    /// Looks for a change of sign between a sample and an input that cannot be judged.
    fn toward_edge(
        &mut self,
        mut good: Sample,
        mut bad: f64,
        outer: Study,
    ) -> Result<Option<(Sample, Sample)>, Diagnostic> {
        for _ in 0..if matches!(self.method, Method::Sim | Method::Exact) { 6 } else { 40 } {
            let Some(input) = self.between(good.input, bad, 0.5) else { break };
            match self.sample(input, outer)? {
                Some(new) if new.miss * good.miss <= 0.0 => return Ok(Some((good, new))),
                Some(new) => good = new,
                None => bad = input,
            }
        }
        Ok(None)
    }

    /// Narrows a bracket. `None` if the figure jumps over its target.
    fn close(&mut self, mut a: Sample, mut b: Sample, outer: Study) -> Result<Option<Sample>, Diagnostic> {
        let mut weight = a.miss;
        for _ in 0..if self.method == Method::Sim { 12 } else { 200 } {
            let share = if self.is_whole { 0.5 } else { (weight / (weight - b.miss)).clamp(1e-3, 1.0 - 1e-3) };
            let Some(input) = self.between(a.input, b.input, share).filter(|_| b.miss.abs() > b.tolerance) else {
                break;
            };
            let Some(new) = self.sample(input, outer)? else { return Ok(None) };
            if new.miss * b.miss < 0.0 {
                (weight, a) = (b.miss, b);
            } else {
                weight /= 2.0;
            }
            b = new;
        }
        let nearest = if a.miss.abs() < b.miss.abs() { a } else { b };
        Ok(Some(nearest).filter(|nearest| {
            self.is_whole || self.method == Method::Sim || nearest.miss.abs() <= 1e4 * nearest.tolerance
        }))
    }

    fn between(&self, a: f64, b: f64, share: f64) -> Option<f64> {
        let input = a + (b - a) * share;
        Some(if self.is_whole { input.round() } else { input }).filter(|&input| input != a && input != b)
    }

    fn sample(&mut self, input: f64, outer: Study) -> Result<Option<Sample>, Diagnostic> {
        outer.check_interrupted()?;
        self.samples += 1;
        outer.monitor.progress("seeking", 1.0 - 0.85f64.powi(self.samples as i32));
        let at = [Setting::new(self.name, Value::Number(self.like.with_value(input)))];
        let options = self.study.options_for(self.method, 0);
        let evaluation = match self.study.compile(&at).and_then(|compiled| self.study.solve(compiled, None, &options)) {
            Ok(evaluation) => evaluation,
            Err(error) => {
                self.failure = Some(error);
                return Ok(None);
            }
        };
        let Some((figure, target)) = evaluation.probe(0).zip(evaluation.probe(1)) else { return Ok(None) };
        let noise = figure.half_width.unwrap_or(0.0) + target.half_width.unwrap_or(0.0);
        let digits = if self.method == Method::Exact { 1e-7 } else { 1e-10 };
        let tolerance = (0.5 * noise).max(digits * target.value.abs()).max(f64::MIN_POSITIVE);
        let sample = Sample { input, miss: figure.value - target.value, tolerance, evaluation };
        if self.closest.as_ref().is_none_or(|closest| sample.miss.abs() < closest.miss.abs()) {
            self.closest = Some(sample.clone());
        }
        Ok(Some(sample))
    }
}
