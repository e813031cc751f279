//! Analytic methods for models with classes.
//!
//! [`traffic`] and [`overload`] serve every model. The rest work on the [`view`] of a model whose classes
//! differ only in their times and random routes: [`product_form`] for networks of BCMP form, and [`merged`]
//! for classes that share a pool.

mod bcmp;
mod figures;
pub mod merged;
pub mod node_times;
pub mod overload;
mod passage;
pub mod product_form;
pub mod traffic;
pub mod view;
