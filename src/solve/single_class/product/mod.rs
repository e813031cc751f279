//! The product form of the saturated network, from which every analytic method starts.
//!
//! One pass of convolution gives the normalising constants G(0..=N), and so the throughput
//! φ(m) = G(m − 1) / G(m) for every pool size up to N. Only positive terms are added, with a
//! separate exponent, so nothing overflows or cancels.

mod complement;
mod factor;
mod form;
mod marginals;
mod moments;
mod open;
mod tables;
mod weights;

pub use self::form::ProductForm;
pub use self::moments::Moments;
pub use self::weights::Weights;
