//! The comparison of an arrival rate with a stability limit.

/// Whether arrivals at `rate` are below `limit`. A rate that equals it but for rounding is not.
pub fn keeps_up(rate: f64, limit: f64) -> bool {
    rate < limit * (1.0 - 1e-13)
}
