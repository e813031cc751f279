//! The largest pool worth trying, when the user names none.

use crate::ir::{Model, SystemFigure};
use crate::lower::Setting;
use crate::solve::{Method, Solver, Unwatched, keeps_up};
use crate::study::evaluation::Study;
use crate::study::load;

/// A round size past which more resources change nothing: nobody waits for one any more, or, if the
/// nodes cannot keep up with the arrivals, the throughput has stopped growing.
pub fn pick(study: Study, at: &[Setting]) -> usize {
    let own = study.compile(at).ok().and_then(|compiled| compiled.model.pool_size()).unwrap_or(1);
    let ladder = (1..6).flat_map(|power| [2, 5, 10].map(|digit| digit * 10usize.pow(power)));
    let mut last = 1;
    for size in ladder {
        let Ok(compiled) = study.compile(&[at, &[Setting::size(size)]].concat()) else { return size };
        let (model, is_cheap) =
            (&compiled.model, study.program.size_stands_alone() && !compiled.source_map.has_formula);
        let Ok(solver) = Solver::new(model) else { return last };
        let is_too_large = size * model.nodes.len() > if is_cheap { 2_000_000 } else { 20_000 };
        if size >= own && (is_too_large || is_enough(study, model, &solver, size)) {
            return size;
        }
        last = size;
    }
    last
}

fn is_enough(study: Study, model: &Model, solver: &Solver, size: usize) -> bool {
    let has_formula = Solver::methods(model).iter().any(|method| matches!(method, Method::Lc | Method::ProductForm));
    let Some(limit) = solver.limit(Some(size)).filter(|_| has_formula).map(|limit| limit.value) else {
        return size as f64 >= 4.0 * load::unhindered(model, &solver.demands()) + 10.0;
    };
    match load::offered_rate(model) {
        Some(rate) if solver.limit(None).is_none_or(|ceiling| keeps_up(rate, ceiling.value)) => {
            let waits = || solver.solve(model, &study.options_for(Method::Lc, 0), &Unwatched);
            keeps_up(rate, limit)
                && waits().is_ok_and(|waits| waits.value(SystemFigure::PWait).is_none_or(|p| p < 1e-8))
        }
        _ => solver.limit(Some(size / 2)).is_none_or(|half| limit < 1.001 * half.value),
    }
}
