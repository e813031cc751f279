//! Which method gave which points of a sweep, and how far to trust each.

use super::headline::settings;
use crate::render::table::Style;
use crate::render::table::evaluation::footer;
use crate::render::verdict;
use crate::solve::Method;
use crate::source::wording;
use crate::study::{Evaluation, Point};

/// The points that one sentence describes.
struct Group {
    /// The first of them, without its warnings, and its settings.
    first: Evaluation,
    at: String,
    count: usize,
    /// The fewest and the most customers that were simulated for one.
    customers: Option<[u64; 2]>,
}

#[derive(Default)]
pub struct Methods(Vec<Group>);

impl Methods {
    pub fn add(&mut self, point: &Point, evaluation: &Evaluation) {
        let solution = &evaluation.solution;
        // One resource is a special case of several methods, and says little about the other points.
        if !solution.stable || evaluation.model.pool_size() == Some(1) && solution.method != Method::Sim {
            return;
        }
        // `refined` states another error for each kind of model.
        let is_alike = |Group { first, .. }: &Group| {
            first.solution.method == solution.method
                && (solution.method != Method::Refined || first.solution.trust == solution.trust)
        };
        let index = self.0.iter().position(is_alike).unwrap_or_else(|| {
            let first = Evaluation { warnings: Vec::new(), ..evaluation.clone() };
            self.0.push(Group { first, at: settings(&point.at), count: 0, customers: None });
            self.0.len() - 1
        });
        let group = &mut self.0[index];
        group.count += 1;
        if let Some(own) = solution.simulation.map(|run| run.customers) {
            group.customers = Some(group.customers.map_or([own; 2], |[fewest, most]| [fewest.min(own), most.max(own)]));
        }
    }

    pub fn text(mut self, style: Style) -> String {
        for group in self.0.iter_mut().filter(|group| group.count > 1) {
            let Some(counts) = group.customers else { continue };
            let [fewest, most] = counts.map(|customers| wording::grouped(customers as usize));
            let customers = if fewest == most { most } else { format!("{fewest} to {most}") };
            group.first.solution.trust = format!("Each point had a run of its own, of {customers} customers.");
        }
        let has = |method| self.0.iter().any(|group| group.first.solution.method == method);
        let line = |group: &Group| {
            let others =
                (group.count > 1).then(|| format!(" and {}", wording::counted(group.count - 1, "other point")));
            let method = footer(&group.first, style);
            format!("At {}{}: {}\n", group.at, others.unwrap_or_default(), method.lines().next().unwrap_or_default())
        };
        let legend = match (has(Method::Refined) || has(Method::Lc), has(Method::Sim)) {
            (true, true) => "~ marks an approximate figure, and ± a simulated one; the others are exact.\n",
            (true, false) => "~ marks an approximate figure; the others are exact.\n",
            (false, true) => "Figures without ± are exact.\n",
            (false, false) => "",
        };
        match &self.0[..] {
            [] => String::new(),
            [only] => footer(&only.first, style),
            groups @ [Group { first, .. }, ..] => {
                let datasets = verdict::datasets(first).map(|line| line + "\n");
                groups.iter().map(line).chain([legend.into()]).chain(datasets).collect()
            }
        }
    }
}
