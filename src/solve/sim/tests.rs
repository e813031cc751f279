//! The simulator against closed forms.

use super::*;
use crate::ir::{SystemFigure, samples};
use crate::solve::{Unwatched, traffic};

#[test]
fn the_warehouse_waits_as_long_as_the_exact_solution_says() {
    let network = samples::warehouse(0.075, 10);
    for engine in [Engine::Event, Engine::Vector] {
        let options = Options { engine, ..Options::default() };
        let solution = simulate(&network, &traffic::visits(&network).unwrap(), None, &options, &Unwatched).unwrap();
        let wait = solution.get(SystemFigure::ExternalWait).unwrap();
        assert!((wait.value - 60.4996).abs() < 2.0 * wait.half_width.unwrap(), "{solution:#?}");
    }
}
