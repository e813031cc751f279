//! Results and diagnostics as text: tables for people, JSON and CSV for programs.

pub mod csv;
pub mod diagnostics;
pub mod json;
mod numbers;
pub mod table;
pub mod verdict;

pub use numbers::Numbers;
