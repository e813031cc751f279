//! The analytic methods on the single-class view of a model: one pool, one stream of arrivals, fixed routes.
//!
//! [`prepared`] is the way in. It asks [`choice`] for a method and [`stability`] for a verdict, and then runs
//! [`closed_form`], [`exact`] or the simulator. All of the analytic ones start from the [`product`] form.

mod assumptions;
pub mod choice;
mod closed_form;
mod exact;
mod external_queue;
mod figures;
mod known;
mod lc;
mod passage;
pub mod prepared;
mod product;
mod prune;
mod refined;
mod stability;
#[cfg(test)]
pub mod tests;
