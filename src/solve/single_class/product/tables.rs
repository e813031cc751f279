//! Figures of single nodes in the saturated network, for every pool size.

pub(super) struct Tables {
    /// By factor. Of the single servers only the busiest has one, for its idle probability: that alone
    /// can be too small to take as 1 − utilization.
    pub factors: Vec<Option<Table>>,
    /// For each distinct delay, the probability that it is empty. Absent where there are many.
    pub delays_idle: Option<Vec<Vec<f64>>>,
}

/// A node's figures in the saturated network, by the number of resources.
#[derive(Default)]
pub(super) struct Table {
    pub idle: Vec<f64>,
    /// The probability of not being empty; only with a list of speeds.
    pub busy: Vec<f64>,
    pub excess: Vec<f64>,
    /// The mean of n(n − 1)/2.
    pub pairs: Vec<f64>,
}
