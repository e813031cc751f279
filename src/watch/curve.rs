//! The model along one slider.

use std::sync::Arc;

use super::controls::Slider;
use crate::api::{Error, Evaluation, Method, Model, Monitor, Options, SweepRequest, Vary};

const POINTS: usize = 51;
/// Points of a curve by simulation or by `exact`.
const COSTLY_POINTS: usize = 13;
/// The visits to nodes that one simulated point may take, and the customers that it gets at the least.
const SIMULATED_VISITS: f64 = 1.5e6;
const FEWEST_CUSTOMERS: f64 = 2e4;

#[derive(Clone)]
pub struct Curve {
    /// By the slider's value. The model may be invalid at some.
    pub points: Arc<[(f64, Option<Evaluation>)]>,
    pub method: Method,
}

impl Curve {
    pub fn new(
        model: &Model,
        name: &str,
        slider: &Slider,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let plan = |count: usize, options: &Options| {
            let values = slider.values(count);
            let settings: Vec<_> = values.iter().map(|&value| slider.setting(value)).collect();
            let request = SweepRequest::new([Vary::among(name, settings.iter().map(String::as_str))]);
            Ok::<_, Error>((model.sweep(&request, options, monitor)?, values))
        };
        let customers = (SIMULATED_VISITS / model.visits_per_customer()).max(FEWEST_CUSTOMERS) as u64;
        let short = Options { customers: Some(customers), ..options.clone() };
        let (sweep, values) = match plan(POINTS, &short)? {
            (sweep, _) if matches!(sweep.method(), Method::Sim | Method::Exact) => plan(COSTLY_POINTS, &short)?,
            planned => planned,
        };
        let solved = sweep.run(0..sweep.points(), monitor);
        let points = values.into_iter().zip(solved.iter().map(|point| point.result.ok())).collect();
        Ok(Self { points, method: sweep.method() })
    }

    /// How far to trust it.
    pub fn note(&self, is_estimate: bool) -> String {
        let solved = || self.points.iter().flat_map(|(_, point)| point);
        let trust = match self.method {
            _ if is_estimate => "A first estimate from a closed form.",
            Method::Sim => "Each point is a short simulation.",
            _ if solved().all(|point| matches!(point.method(), Method::ProductForm | Method::Exact)) => {
                "The curve is exact."
            }
            _ => "The curve comes from an approximate closed form.",
        };
        let gaps = if solved().count() < self.points.len() { " Some values gave no result." } else { "" };
        format!("{trust}{gaps}")
    }
}
