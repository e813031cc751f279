//! One model by every method that applies.

use std::time::{Duration, Instant};

use super::evaluation::{Compiled, Evaluation, Study};
use crate::solve::{Message, Method, Options, Solver};
use crate::source::Diagnostic;

/// `exact` is left out if it is expected to take longer than this many seconds.
const MOST_SECONDS: f64 = 20.0;

pub struct Comparison {
    /// Not empty.
    pub results: Vec<(Evaluation, Duration)>,
    /// The result that the others are judged against: an exact one, or else the last.
    pub best: usize,
    /// The methods that gave no answer, and why.
    pub left_out: Vec<(Method, String)>,
}

pub fn compare(study: Study, compiled: &Compiled) -> Result<Comparison, Diagnostic> {
    let (mut results, mut left_out, mut failure) = (Vec::new(), Vec::new(), None);
    for method in Solver::methods(&compiled.model) {
        let seconds = if method == Method::Exact { Solver::exact_cost(&compiled.model) } else { None };
        if let Some(seconds) = seconds.filter(|&seconds| seconds > MOST_SECONDS) {
            let why = Message::from(format!("it would take some {seconds:.0} s; evaluate it alone with "));
            left_out.push((method, why.option("method", Method::Exact).spell(study.spelling)));
            continue;
        }
        let start = Instant::now();
        match study.solve(compiled.clone(), None, &Options { method, ..study.options.clone() }) {
            Ok(evaluation) => results.push((evaluation, start.elapsed())),
            Err(error) => {
                left_out.push((method, error.message.clone()));
                failure = Some(error);
            }
        }
    }
    let exact =
        results.iter().position(|(result, _)| matches!(result.solution.method, Method::ProductForm | Method::Exact));
    match failure.filter(|_| results.is_empty()) {
        Some(error) => Err(error),
        None => Ok(Comparison { best: exact.unwrap_or(results.len() - 1), results, left_out }),
    }
}
