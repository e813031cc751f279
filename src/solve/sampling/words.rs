//! Numbers as they read in a sentence.

use crate::solve::solution::Simulation;

/// The length of a run: "2.0 million customers in 64 independent replications, each after…".
pub fn extent(simulation: &Simulation) -> String {
    format!(
        "{} customers in {} independent replications, each after a warm-up of {}",
        count(simulation.customers as f64),
        simulation.replications,
        count(simulation.warm_up as f64)
    )
}

/// A count: `4,800`, `1.2 million`, `3.0e19`.
pub fn count(count: f64) -> String {
    match count.round() {
        whole @ ..1e3 => format!("{whole}"),
        whole @ ..1e6 => format!("{},{:03}", (whole / 1e3).floor(), whole % 1e3),
        ..1e9 => format!("{:.1} million", count / 1e6),
        ..1e12 => format!("{:.1} billion", count / 1e9),
        _ => format!("{count:.1e}"),
    }
}

/// A share as a percentage, to two significant digits.
pub fn percent(share: f64) -> String {
    let rounded: f64 = format!("{:.1e}", share * 100.0).parse().unwrap_or(0.0);
    format!("{rounded}%")
}

/// A load as a percentage, with enough digits to tell it from 100%.
pub fn load(load: f64) -> String {
    let digits = (-(1.0 - load).abs().log10() - 1.0).ceil().clamp(0.0, 13.0) as usize;
    format!("{:.digits$}%", load * 100.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([12.0, 4008.0, 1.24e6, 3e19].map(count), ["12", "4,008", "1.2 million", "3.0e19"]);
        assert_eq!([0.02, 0.00123, 1.5].map(percent), ["2%", "0.12%", "150%"]);
        assert_eq!([0.5, 0.99953].map(load), ["50%", "99.953%"]);
    }
}
