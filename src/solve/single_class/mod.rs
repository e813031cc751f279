//! The analytic methods on the single-class view of a model: one pool, one stream of arrivals, fixed routes.
//!
//! [`prepared`] is the way in. It asks [`choice`] for a method and [`stability`] for a verdict, and then runs
//! [`closed_form`], [`lc`], [`refined`], [`exact`] or a [`simulation`]. All of the analytic ones start from the [`product`] form.

mod adjusted;
pub mod arrival;
mod assumptions;
mod bounds;
pub mod choice;
pub mod class_chain;
mod clockwork;
mod closed_form;
mod exact;
mod external_queue;
mod figures;
mod lc;
mod passage;
pub mod prepared;
mod product;
mod prune;
mod refined;
mod simulation;
mod stability;
mod structure;
#[cfg(test)]
pub mod tests;
pub mod wait;
