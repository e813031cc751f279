//! A model's leading figures along one input, for a chart.

use super::evaluation::{Evaluation, Study};
use super::sweep::Sweep;
use crate::ir::SystemFigure;
use crate::solve::{Figure, Method, Outcome};
use crate::source::Diagnostic;

/// The model along one input. It has no samples where the model has no such input.
#[derive(Default)]
pub struct Curve {
    pub method: Method,
    pub samples: Vec<CurvePoint>,
    /// Whether a formula stood in for a simulation that would have taken too long.
    pub is_rough: bool,
    /// Why a point, or all of them, could not be evaluated.
    pub failure: Option<String>,
}

/// What is kept of an evaluation: nothing that grows with the model.
pub struct CurvePoint {
    pub at: f64,
    system: Vec<Option<Figure>>,
    pub requirements: Vec<Outcome>,
}

impl CurvePoint {
    /// How many requirements are followed along a curve.
    pub const REQUIREMENTS: usize = 3;

    pub fn new(at: f64, Evaluation { solution, .. }: &Evaluation) -> Self {
        let system = SystemFigure::ALL.iter().map(|&figure| solution.get(figure)).collect();
        Self { at, system, requirements: solution.requirements.iter().copied().take(Self::REQUIREMENTS).collect() }
    }

    pub fn get(&self, figure: SystemFigure) -> Option<Figure> {
        self.system[figure as usize]
    }
}

impl Curve {
    pub(super) fn new() -> Self {
        Self { method: Method::ProductForm, ..Self::default() }
    }

    /// The points of a sweep along one input.
    pub(super) fn of(study: Study, plan: Result<Sweep, Diagnostic>) -> Self {
        let mut curve = Self::new();
        let run = plan.and_then(|sweep| {
            sweep.run(study, 0..sweep.grid.points(), |points| {
                points.into_iter().for_each(|point| curve.add(point.at[0].value.number().unwrap_or(0.0), point.result));
                Ok(())
            })
        });
        Self { failure: run.err().map(|error| error.message).or(curve.failure), ..curve }
    }

    pub(super) fn add(&mut self, at: f64, result: Result<Evaluation, Diagnostic>) {
        match result {
            Ok(evaluation) => {
                self.samples.push(CurvePoint::new(at, &evaluation));
                if evaluation.solution.method != Method::ProductForm && self.method != Method::Sim {
                    self.method = evaluation.solution.method;
                }
            }
            Err(error) => drop(self.failure.get_or_insert(error.message)),
        }
    }
}
