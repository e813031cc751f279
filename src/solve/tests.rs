//! The closed-form methods on networks built by hand, against published and independent figures.

use super::*;
use crate::ir::{FigurePath, Network, NodeFigure, Passage, SystemFigure, Until, samples};

pub fn by(method: Method, network: &Network) -> Solution {
    solve(network, &Options { method, ..Options::default() }, &Unwatched).unwrap()
}

#[track_caller]
pub fn assert_close(solution: &Solution, path: impl Into<FigurePath>, expected: f64, tolerance: f64) {
    let path = path.into();
    let value = solution.value(path).unwrap_or_else(|| panic!("{path:?} is absent"));
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{path:?} is {value}, should be {expected}");
}

#[test]
fn lc_reproduces_the_published_warehouse() {
    let mut network = samples::warehouse(0.13, 20);
    network.passages = [Passage { targets: vec![0, 1], until: Until::Start }].into();
    let solution = by(Method::Lc, &network);
    assert_close(&solution, SystemFigure::ExternalWait, 82.24839214, 1e-9);
    assert_close(&solution, SystemFigure::AdjustedArrivalRate, 0.1901329447, 1e-9);
    assert_close(&solution, FigurePath::Passage(0), 150.2373187, 1e-9);
    assert_close(&solution, (2, NodeFigure::PIdle), 0.22, 1e-12);
    assert_close(&by(Method::Lc, &network.with_size(550)), SystemFigure::PWait, 6.282255899e-58, 1e-9);
    assert!(!by(Method::Lc, &network.with_size(17)).stable);
}

#[test]
fn the_dispersion_of_the_warehouse() {
    let network = samples::warehouse(0.13, 20);
    let traffic = traffic::Traffic::new(&network, |_| false);
    let visits = traffic.visits().unwrap();
    let product = product::Product::new(&network.nodes, &visits, 20).unwrap();
    let dispersion = refined::dispersion(&network, &traffic, &visits, &product, 20).unwrap();
    assert!((dispersion - 1.571756).abs() < 1e-6, "{dispersion}");
}
