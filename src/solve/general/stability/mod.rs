//! Whether a model is stable, and by what factor its arrivals could grow.

pub mod load_test;
pub mod throttle;
