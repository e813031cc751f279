//! The largest pool worth trying, when the user names none.

use crate::ir::SystemFigure;
use crate::ir::single_class::Arrivals;
use crate::lower::Setting;
use crate::solve::{Method, Prepared, Unwatched, keeps_up};
use crate::study::Study;

/// A round size past which more resources change nothing: nobody waits for one any more, or, if the
/// nodes cannot keep up with the arrivals, the throughput has stopped growing.
pub fn pick(study: Study, at: &[Setting]) -> usize {
    let own = study.compile(at).ok().and_then(|compiled| compiled.network.pool.size).unwrap_or(1);
    let ladder = (1..6).flat_map(|power| [2, 5, 10].map(|digit| digit * 10usize.pow(power)));
    let mut last = 1;
    for size in ladder {
        let Ok(compiled) = study.compile(&[at, &[Setting::size(size)]].concat()) else { return size };
        let (network, is_cheap) =
            (&compiled.network, study.program.size_stands_alone() && !compiled.source_map.has_formula);
        let Ok(prepared) = Prepared::new(network) else { return last };
        let limit = |size| prepared.limit(size).map_or(f64::INFINITY, |limit| limit.value);
        let is_enough = match network.arrivals {
            Arrivals::Stream { rate, .. } if keeps_up(rate, limit(None)) => {
                keeps_up(rate, limit(Some(size)))
                    && prepared
                        .solve(network, &study.options_for(Method::Lc, 0), &Unwatched)
                        .is_ok_and(|solution| solution.value(SystemFigure::PWait).is_some_and(|chance| chance < 1e-8))
            }
            _ => limit(Some(size)) < 1.001 * limit(Some(size / 2)),
        };
        if size >= own && (is_enough || size * network.nodes.len() > if is_cheap { 2_000_000 } else { 20_000 }) {
            return size;
        }
        last = size;
    }
    last
}
