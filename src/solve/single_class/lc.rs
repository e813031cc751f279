//! The lost-customers approximation of Otten, Krenzler, Xie, Daduna and Kruse (OR Spectrum 44, 2022).
//!
//! The inner nodes are taken from a network that turns customers away when the pool is empty, and
//! whose arrival rate is raised until it serves as many as the real one (their Theorem 2).

use super::product::Product;
use crate::solve::root;

/// Beyond this logarithm of adjusted over real arrival rate, the pool is always empty to the last digit.
const FARTHEST: f64 = 64.0;

/// The arrival rate at which the lost-customers network serves `throughput` customers a second,
/// when the real one does so with arrivals at `rate`. `None` if only saturation does.
pub fn adjusted_rate(product: &Product, size: usize, rate: f64, throughput: f64) -> Option<f64> {
    let surplus = |lift: f64| {
        let adjusted = rate * lift.exp();
        adjusted * product.weights(adjusted, size).free() / throughput - 1.0
    };
    let mut near = (0.0, surplus(0.0));
    if near.1.abs() <= 1e-15 {
        return Some(rate);
    }
    // The surplus starts below 0 unless a node slows down as it fills.
    let mut lift = (2.0 * near.1.abs()).clamp(1e-9, 1.0);
    while near.0 < FARTHEST {
        let far = (lift, surplus(lift));
        if (far.1 < 0.0) != (near.1 < 0.0) || far.1.abs() <= 1e-15 {
            return Some(rate * root::between(surplus, near, far, 1e-15).exp());
        }
        (near, lift) = (far, (4.0 * lift).min(FARTHEST));
    }
    None
}
