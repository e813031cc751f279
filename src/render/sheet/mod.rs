//! Figures by class, pool, fork, place of loss and step, as cells of text. The terminal and the report
//! lay out the same sheets.

mod cells;
mod classes;
mod losses;
mod places;
mod timeline;

pub use cells::{Sheet, cell};
pub use classes::classes;
pub use losses::losses;
pub use places::{forks, pools};
pub use timeline::timeline;
