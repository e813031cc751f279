//! One model at many pool sizes, sharing whatever does not depend on the size.

use super::evaluation::{Compiled, Study};
use super::load::Load;
use crate::lower::Setting;
use crate::solve::Solver;
use crate::source::Diagnostic;

pub struct Family<'a> {
    pub study: Study<'a>,
    /// The settings that tell this family from the study's others.
    pub at: Vec<Setting>,
    /// The model at the largest size for which it compiles.
    largest: Option<Compiled>,
    pub solver: Option<Solver>,
}

impl<'a> Family<'a> {
    pub fn new(study: Study<'a>, at: Vec<Setting>, most: usize) -> Self {
        let mut family = Self { study, at, largest: None, solver: None };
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
        family.solver = largest.as_ref().and_then(|largest| Solver::new(&largest.model).ok());
        family.largest = largest;
        family
    }

    /// The settings of one member.
    pub fn settings(&self, size: usize) -> Vec<Setting> {
        [&self.at[..], &[Setting::size(size)]].concat()
    }

    pub fn compile(&self, size: usize) -> Result<Compiled, Diagnostic> {
        let largest = self.largest.as_ref().filter(|_| self.study.program.size_stands_alone());
        match largest.filter(|largest| Some(size) <= largest.model.pool_size()) {
            Some(largest) => Ok(largest.with_pool_size(size)),
            None => self.study.compile(&self.settings(size)),
        }
    }

    /// What a formula says about the stability of one size.
    pub fn load(&self, size: usize) -> Result<Option<Load>, Diagnostic> {
        let model = self.compile(size)?.model;
        self.study.with_solver(&model, self.solver.as_ref(), |solver| Ok(Load::of(&model, solver)))
    }
}
