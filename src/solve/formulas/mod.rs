//! One open queue with a known formula: Pollaczek and Khinchine's, Cobham's, and Erlang's A, B and C.

mod birth_death;
mod figures;
mod means;
pub mod staffed;
mod view;

pub use birth_death::BirthDeath;
pub use figures::solve;
pub use view::SingleQueue;
