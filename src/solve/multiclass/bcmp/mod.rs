//! Networks of the form of Baskett, Chandy, Muntz and Palacios (1975), given by their service demands.

pub mod convolution;
mod lattice;
pub mod linearizer;
pub mod mva;
mod network;
mod series;
#[cfg(test)]
mod tests;

pub use network::{Bcmp, Means, Speed, Station};
