//! Turns a sample into a solution.

use super::catalogue::Catalogue;
use super::doubt::{Doubt, is_time};
use super::ratios::Ratios;
use crate::ir::{FigureKey, FigurePath, Quantile, Scope, SystemFigure};
use crate::solve::general::layout::endless::Endless;
use crate::solve::general::setup::Setup;
use crate::solve::sampling::formulas::Formulas;
use crate::solve::sampling::sample::{Estimate, Sample};
use crate::solve::solution::{Figure, Solution};

pub struct Estimator<'a> {
    setup: &'a Setup<'a>,
    endless: &'a Endless,
    ratios: Ratios<'a>,
    catalogue: Catalogue<'a>,
    keys: Vec<FigureKey>,
}

impl<'a> Estimator<'a> {
    pub fn new(setup: &'a Setup, endless: &'a Endless) -> Self {
        let (ratios, catalogue) = (Ratios::new(setup.layout), Catalogue::new(setup.layout, setup.forecast));
        Self { setup, endless, keys: catalogue.keys(&ratios), ratios, catalogue }
    }

    /// The time that a sample covers.
    pub fn seconds(&self, sample: &Sample) -> f64 {
        self.ratios.read(sample.sums(), Scope::WHOLE).time()
    }

    /// Adds everything measured to the `given` solution.
    pub fn solution(&self, sample: &Sample, formulas: &Formulas, given: &Solution) -> Solution {
        let doubt =
            Doubt::new(self.setup, self.endless, &self.ratios, sample, |node| self.catalogue.expects_visits(node));
        let mut solution = given.clone();
        for &key in &self.keys {
            let measured = || {
                // The limit is that of the whole model, whichever class or step a formula asks for.
                if let FigurePath::System(SystemFigure::MaxLoad | SystemFigure::MaxArrivalRate) = key.path {
                    return given.get(key.path);
                }
                let estimate = self.estimate(sample, key).filter(|_| !doubt.may_be_infinite(key.path))?;
                Some(estimate.figure(key.path.is_share(), doubt.about(key, estimate.value)))
            };
            solution.set(key, self.catalogue.fixed(key).map(Figure::exact).or_else(measured));
        }
        let scopes = self.setup.layout.model.scopes();
        formulas.enter(scopes, self.setup.options, |key| self.estimate(sample, key), &mut solution);
        doubt.warn(&mut solution);
        solution
    }

    /// The widest interval among the waits and responses of single classes, as a share of its figure.
    pub fn roughest_class_time(&self, solution: &Solution) -> f64 {
        let times = self.keys.iter().filter(|key| key.scope.class.is_some() && key.scope.step.is_none());
        let figures = times.filter(|key| is_time(key.path)).filter_map(|&key| solution.get(key));
        let seen = figures.filter(|figure| figure.value > 0.0);
        seen.filter_map(|figure| Some(figure.half_width? / figure.value)).fold(0.0, f64::max)
    }

    fn estimate(&self, sample: &Sample, key: FigureKey) -> Option<Estimate> {
        let FigurePath::Quantile(index) = key.path else {
            return sample.estimate(|sums| self.ratios.figure(key, sums));
        };
        let layout = self.setup.layout;
        let Quantile { of, level } = layout.model.quantiles[index];
        let position = layout.probes.scopes.position(key.scope.class.map(|class| class.0), key.scope.step)?;
        sample.quantile(layout.probes.of(of)?.histograms? + position, level)
    }
}
