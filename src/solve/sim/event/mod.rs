//! The event engine, which follows every resource and runs any model of one class and one pool.
//!
//! At most nodes a resource's departure is known as soon as it arrives, so a visit takes one event, not
//! two, and no queue is stored. Where resources also keep their order from one node to the next, the next
//! visit is worked out at once and takes no event at all.
//!
//! Visits are counted when scheduled, not when finished. In the steady state the surplus at the end of a
//! run cancels the deficit at its start.

mod controls;
mod draws;
mod event_list;
mod external_queue;
mod layout;
pub mod replication;
mod servers;
