//! One model at many pool sizes, sharing whatever does not depend on the size.

use super::evaluation::{Compiled, Evaluation, Study, with_prepared};
use crate::ir::single_class::Shape;
use crate::lower::Setting;
use crate::solve::{Basis, Options, Prepared, keeps_up};
use crate::source::Diagnostic;

pub struct Family<'a> {
    pub study: Study<'a>,
    /// The settings that tell this family from the study's others.
    pub at: Vec<Setting>,
    /// The model at the largest size for which it compiles.
    largest: Option<Compiled>,
    prepared: Option<Prepared>,
}

impl<'a> Family<'a> {
    pub fn new(study: Study<'a>, at: Vec<Setting>, most: usize) -> Self {
        let mut family = Self { study, at, largest: None, prepared: None };
        let mut largest = family.compile(most).ok();
        if largest.is_none() && study.program.size_stands_alone() && family.compile(1).is_ok() {
            // A speedup formula may be positive only up to some size.
            let (mut valid, mut invalid) = (1, most);
            while invalid - valid > 1 {
                let middle = valid.midpoint(invalid);
                *(if family.compile(middle).is_ok() { &mut valid } else { &mut invalid }) = middle;
            }
            largest = family.compile(valid).ok();
        }
        family.prepared = largest.as_ref().and_then(|largest| Prepared::new(&largest.network).ok());
        family.largest = largest;
        family
    }

    /// The settings of one member.
    pub fn settings(&self, size: usize) -> Vec<Setting> {
        [&self.at[..], &[Setting::size(size)]].concat()
    }

    pub fn compile(&self, size: usize) -> Result<Compiled, Diagnostic> {
        match &self.largest {
            Some(Compiled { model, network, source_map })
                if self.study.program.size_stands_alone() && Some(size) <= network.pool.size =>
            {
                Ok(Compiled {
                    model: model.with_pool_size(crate::ir::PoolId(0), size),
                    network: network.with_size(size),
                    source_map: source_map.clone(),
                })
            }
            _ => self.study.compile(&self.settings(size)),
        }
    }

    /// The sizes past this one are known to be invalid.
    pub fn last_valid(&self, most: usize) -> usize {
        let known = self.largest.as_ref().filter(|_| self.study.program.size_stands_alone());
        known.and_then(|largest| largest.network.pool.size).unwrap_or(most)
    }

    pub fn evaluate(&self, size: usize, options: &Options) -> Result<Evaluation, Diagnostic> {
        self.study.solve(self.compile(size)?, self.prepared.as_ref(), options)
    }

    /// Whether the product form finds this size stable, and whether that is certain.
    pub fn stability(&self, size: usize) -> Result<(bool, bool), Diagnostic> {
        let network = self.compile(size)?.network;
        let Shape::SemiOpen { rate, backlog: None, .. } = network.shape() else { return Ok((true, true)) };
        let limit = with_prepared(&network, self.prepared.as_ref(), |prepared| Ok(prepared.limit(Some(size))))?;
        Ok(limit.map_or((true, true), |limit| (keeps_up(rate, limit.value), limit.basis == Basis::Exact)))
    }
}
