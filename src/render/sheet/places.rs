//! A row for each pool, and for each fork.

use super::cells::{Sheet, cell, heaviest};
use crate::ir::{FigurePath, ForkFigure, ForkId, PoolFigure, PoolId};
use crate::render::describe;
use crate::study::Evaluation;

/// The finite pools of a model that has several; at most `most` rows.
pub fn pools(evaluation: &Evaluation, most: usize) -> Option<Sheet> {
    use PoolFigure as P;
    let Evaluation { model, solution, .. } = evaluation;
    if model.pools.len() < 2 {
        return None;
    }
    let pools = model.pools.iter().enumerate().filter_map(|(index, pool)| Some((PoolId(index), pool.size.as_ref()?)));
    let pools: Vec<_> = pools.collect();
    let (all, pools) = (pools.len(), heaviest(pools, most, |&(pool, _)| solution.value((pool, P::Utilization))));
    let columns = [
        ("In use", P::Utilization),
        ("Taken", P::Throughput),
        ("None free", P::PWait),
        ("Waiting", P::Queue),
        ("Wait", P::Wait),
    ];
    let row = |&(pool, size): &(PoolId, _)| {
        let figures = columns.map(|(_, figure)| cell(evaluation, (pool, figure)));
        [model.pools[pool].name.clone(), describe::count(size)].into_iter().chain(figures).collect()
    };
    let header = ["Pool", "Size"].into_iter().chain(columns.map(|(heading, _)| heading)).map(String::from).collect();
    let sheet = Sheet::new(header, pools.iter().map(row).collect(), 1, &["Taken", "Waiting", "None free"]);
    sheet.chosen_from(all, "the busiest", "pools").filled()
}

/// At most `most` rows.
pub fn forks(evaluation: &Evaluation, most: usize) -> Option<Sheet> {
    let Evaluation { model, solution, .. } = evaluation;
    let forks = (0..model.forks.len()).map(ForkId).collect();
    let forks = heaviest(forks, most, |&fork| solution.value(FigurePath::Fork(fork, ForkFigure::Response)));
    let columns = [
        ("Throughput", ForkFigure::Throughput),
        ("Until all parts join", ForkFigure::Response),
        ("A part's wait at the join", ForkFigure::Wait),
    ];
    let row = |&fork: &ForkId| {
        let figures = columns.map(|(_, figure)| cell(evaluation, FigurePath::Fork(fork, figure)));
        [model.forks[fork].name.clone(), model.forks[fork].join.clone()].into_iter().chain(figures).collect()
    };
    let header = ["Fork", "Join"].into_iter().chain(columns.map(|(heading, _)| heading)).map(String::from).collect();
    let sheet = Sheet::new(header, forks.iter().map(row).collect(), 2, &["Throughput"]);
    sheet.chosen_from(model.forks.len(), "the slowest", "forks").filled()
}
