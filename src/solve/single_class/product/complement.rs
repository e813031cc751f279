//! The complement of a node: the network without it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::factor::{Series, poisson};
use super::form::{ProductForm, Role};
use crate::ir::single_class::Node;
use crate::solve::error::SolveError;
use crate::solve::wide::Wide;

/// One node of a factor: the factor, and which of its copies.
pub(super) type Member = (usize, usize);

impl ProductForm {
    /// For each of the `chosen` nodes of a closed network of `size` resources, the throughput of its complement while
    /// the node itself holds 0, 1, … `size` of them. None may be a delay or the only node.
    pub fn arrival_rates(
        nodes: &[Node],
        visits: &[f64],
        size: usize,
        chosen: &[usize],
    ) -> Result<Vec<Vec<f64>>, SolveError> {
        let product = Self::group(nodes, visits)?;
        let factor_of = |node: &usize| match product.roles[*node] {
            Role::Factor(factor) => factor,
            Role::Delay(_) => unreachable!("a delay has no queue to feed"),
        };
        let mut jobs: Vec<_> = chosen.iter().map(|node| [(factor_of(node), 0); 2]).collect();
        jobs.sort_unstable();
        jobs.dedup();
        let mut rates = FxHashMap::default();
        product.leave_out(&jobs, size, &mut |[(factor, _), _], others| {
            let throughputs = others.windows(2).rev().map(|pair| (pair[0] / pair[1]).value());
            rates.insert(factor, throughputs.chain([0.0]).collect::<Vec<_>>());
        });
        Ok(chosen.iter().map(|node| rates[&factor_of(node)].clone()).collect())
    }

    /// Gives `visit` each job with the convolution of all nodes but the job's own two, which may be
    /// one node twice. Halving the jobs again and again takes O(J log J) convolutions, not O(J²).
    pub(super) fn leave_out(&self, jobs: &[[Member; 2]], size: usize, visit: &mut dyn FnMut([Member; 2], &[Wide])) {
        let members = self.factors.iter().enumerate();
        let members = members.flat_map(|(index, factor)| (0..factor.copies).map(move |copy| (index, copy)));
        self.narrow(poisson(self.delay_demand(), size), &members.collect::<Vec<_>>(), jobs, size, visit);
    }

    /// `series` lacks the `missing` nodes. Multiplies in those that no job leaves out, and splits the jobs.
    fn narrow(
        &self,
        mut series: Series,
        missing: &[Member],
        jobs: &[[Member; 2]],
        size: usize,
        visit: &mut dyn FnMut([Member; 2], &[Wide]),
    ) {
        if jobs.is_empty() {
            return;
        }
        let wanted: FxHashSet<Member> = jobs.as_flattened().iter().copied().collect();
        let (missing, remaining): (Vec<_>, Vec<_>) = missing.iter().partition(|member| wanted.contains(member));
        for (factor, _) in remaining {
            self.factors[factor].multiply(&mut series, size, self.rising);
        }
        if let [job] = jobs {
            return visit(*job, &series);
        }
        let (left, right) = jobs.split_at(jobs.len() / 2);
        self.narrow(series.clone(), &missing, left, size, visit);
        self.narrow(series, &missing, right, size, visit);
    }
}
