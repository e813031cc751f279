//! Sizing where each entry of a list is a decision, as the staff in each step of a day is.
//!
//! Such designs are too many to try, so this is a local search. It [`start`]s from the offered load, or from
//! what each step would need [`alone`]. The requirements are split into [`conditions`] on single steps, so that
//! one run tests many [`entries`] at once. The [`ledger`] draws conclusions from all [`runs`] so far, and the
//! [`search`] ends when no single entry can be lowered. It keeps within the [`limits`] on the entries. A better
//! roster further away may be missed.

mod account;
mod alone;
mod conditions;
mod entries;
mod exchanges;
mod ledger;
mod limits;
mod moves;
mod rounds;
mod runs;
mod search;
mod start;

use self::conditions::Conditions;
use self::entries::Entries;
use self::search::Search;
use super::request::{SizeRequest, Sizing};
use crate::source::Diagnostic;
use crate::study::evaluation::Study;

pub fn size(study: Study, request: &SizeRequest) -> Result<Sizing, Diagnostic> {
    let entries = Entries::new(study, request)?;
    let mut plan = start::by_offered_load(&entries)?;
    entries.fit(&mut plan);
    let (compiled, _) = entries.compile(&plan)?;
    let conditions = Conditions::of(&compiled.model);
    let mut search = Search::new(&entries, &conditions, plan)?;
    search.set_aside()?;
    let mut alone = alone::staff(&entries, &conditions, &search.active(), &search.plan, alone::Means::Formulas);
    search.run(alone.as_ref().and_then(alone::Staffing::plan))?;
    if alone.is_none() {
        alone = alone::staff(&entries, &conditions, &search.active(), &search.plan, alone::Means::Simulation);
    }
    let sizing = search.account(alone)?;
    study.check_interrupted().map(|()| sizing)
}
