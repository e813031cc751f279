//! Requirements on the entries themselves, such as a budget `sum(staff) <= 100`, a least shift, or a bound on the
//! change from one step to the next.
//!
//! They need no run, and more of an entry may well break them. So they are no conditions to be mended by raising
//! entries: the search first moves inside them, and then never leaves.

use super::conditions::constant_sides;
use super::entries::{Entries, Plan};
use crate::ir::Requirement;

impl Entries<'_> {
    /// By how much a plan breaks the limits in all: 0 if it keeps them, and infinite if it is invalid.
    pub fn excess(&self, plan: &[usize]) -> f64 {
        if !self.has_limits {
            return 0.0;
        }
        let Ok((compiled, _)) = self.compile(plan) else { return f64::INFINITY };
        let excess = |requirement: &Requirement| {
            let sides @ [left, right] = constant_sides(&compiled.model, requirement)?;
            (requirement.comparison.apply(&sides) == 0.0).then(|| (left - right).abs() + 1e-9)
        };
        compiled.model.requirements.iter().filter_map(excess).sum()
    }

    /// Moves a plan inside the limits, as far as single steps lead there. Raising comes first, as it harms no
    /// condition.
    pub fn fit(&self, plan: &mut Plan) {
        let mut excess = self.excess(plan);
        while excess > 0.0 {
            let before = excess;
            for by in [1, -1] {
                self.spread(plan, by, |other| {
                    let own = self.excess(other);
                    let is_nearer = own < excess;
                    excess = excess.min(own);
                    is_nearer
                });
            }
            if excess == before {
                break;
            }
        }
    }

    /// Spends what is left of a budget.
    pub fn fill(&self, plan: &mut Plan) {
        self.spread(plan, 1, |other| self.excess(other) == 0.0);
    }

    /// Moves each entry one way until `accepts` refuses it. They move in proportion to the roots of their
    /// positions, as the spare capacity of a queue does.
    fn spread(&self, plan: &mut Plan, by: isize, mut accepts: impl FnMut(&[usize]) -> bool) {
        let (start, mut open) = (plan.clone(), (0..plan.len()).collect::<Vec<_>>());
        let share = |plan: &Plan, entry: usize| {
            (plan[entry].abs_diff(start[entry]) as f64 + 0.5) / (start[entry] as f64 + 1.0).sqrt()
        };
        while let Some(entry) = open.iter().copied().min_by(|&a, &b| share(plan, a).total_cmp(&share(plan, b))) {
            match self.moved(plan, entry, by).filter(|other| accepts(other)) {
                Some(other) => *plan = other,
                None => open.retain(|&own| own != entry),
            }
        }
    }
}
