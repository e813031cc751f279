//! `refined` against closed forms and simulation.

use super::correction::Correction;
use crate::ir::{SingleClass, SystemFigure, samples};
use crate::solve::options::Method;
use crate::solve::single_class::structure::Structure;
use crate::solve::single_class::tests::{assert_close, by, with_cv};
use crate::solve::solution::Basis;

fn dispersion(network: &SingleClass) -> f64 {
    Correction::new(network, &Structure::of(network).unwrap(), network.pool.size.unwrap()).unwrap().dispersion()
}

#[test]
fn the_dispersion_is_known_for_the_warehouse_and_for_one_node() {
    assert!((dispersion(&samples::warehouse(0.13, 20)) - 1.571756).abs() < 1e-6);
    assert!((dispersion(&samples::ring(0.1, 9, vec![samples::fcfs("a", 3.0, 4)])) - 1.0).abs() < 1e-9);
}

#[test]
fn the_dispersion_has_no_seam_where_correlations_become_approximate() {
    let bank = |count: usize| {
        let names: Vec<_> = (0..count).map(|index| format!("n{index}")).collect();
        let routes = names.iter().flat_map(|name| [("pool", &name[..], 1.0 / count as f64), (name, "pool", 1.0)]);
        let nodes = names.iter().enumerate().map(|(index, name)| samples::fcfs(name, 1.0 + (index % 4) as f64, 1));
        dispersion(&samples::network(1.0, 2 * count, nodes.collect(), &routes.collect::<Vec<_>>()))
    };
    let (listed, approximated) = (bank(200), bank(204));
    assert!(listed > 1.5 && (approximated / listed - 1.0).abs() < 0.005, "{listed} against {approximated}");
}

#[test]
fn refined_is_pollaczek_and_khinchine_with_one_resource_and_any_times() {
    let network = with_cv(samples::ring(0.05, 1, vec![samples::fcfs("a", 10.0, 1)]), 0, 0.5);
    let solution = by(Method::Auto, &network);
    assert_close(&solution, SystemFigure::ExternalWait, 6.25, 1e-12);
    assert_eq!(solution.get(SystemFigure::ExternalWait).unwrap().basis, Basis::Exact);
    assert_eq!(solution.get(SystemFigure::PEmpty).unwrap().basis, Basis::Approximate);
}
