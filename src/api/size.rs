//! The smallest pool, or the best design, that meets the requirements.

use std::fmt;

use super::context::Context;
use super::diagnostics::Error;
use super::evaluation::Point;
use super::model::Model;
use super::monitor::Monitor;
use super::output::{Format, as_text};
use super::request::{Asks, Probe, Questions, Request};
use super::vary::{Vary, grid};
use crate::render::{csv, json, table};
use crate::solve::Options;
use crate::source::{limits, wording};
use crate::study::{self, Certainty, Sense};

/// What [`Model::size`] looks for. Start from `SizeRequest::default()` and set fields.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct SizeRequest {
    /// Requirements besides the model's own, such as `turnover <= 90s`.
    pub require: Vec<String>,
    /// Inputs to decide on. The pool's size is one too, unless it is unlimited or a formula of these.
    pub vary: Vec<Vary>,
    /// What makes one design better than another. By default it is the smaller pool.
    pub objective: Option<Objective>,
    /// The largest pool to try. By default it is picked from the model.
    pub max: Option<usize>,
}

/// An expression over a model's params and figures, and which way is better.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The lower the better, as for a cost.
    Minimize(String),
    /// The higher the better, as for the users that a system holds.
    Maximize(String),
}

/// The answer of [`Model::size`].
pub struct Sizing {
    inner: study::Sizing,
    context: Context,
}

impl Request for SizeRequest {}

impl Asks for SizeRequest {
    fn questions(&self) -> Questions {
        let probe = |objective: &Objective| match objective {
            Objective::Minimize(expression) => Probe { option: "--minimize", expression: expression.clone() },
            Objective::Maximize(expression) => Probe { option: "--maximize", expression: expression.clone() },
        };
        Questions { requirements: self.require.clone(), probes: self.objective.iter().map(probe).collect() }
    }
}

impl Model {
    /// Finds the smallest pool, or the best design, that meets every requirement.
    ///
    /// ```
    /// use soqn::{Method, Model, Options, SizeRequest, Value};
    ///
    /// let (mut request, mut options) = (SizeRequest::default(), Options::default());
    /// request.require.push("turnover <= 120s".into());
    /// options.method = Method::Lc;
    /// let sizing = Model::from_file("examples/rmfs.soqn")?.size(&request, &options, &())?;
    /// assert!(sizing.best().is_some_and(|best| matches!(best.at[0].1, Value::Number(18.0..=22.0))));
    /// # Ok::<(), soqn::Error>(())
    /// ```
    pub fn size(&self, request: &SizeRequest, options: &Options, monitor: &dyn Monitor) -> Result<Sizing, Error> {
        if request.max.is_some_and(|most| !(1..=limits::COUNT).contains(&most)) {
            let help = format!("give a whole number from 1 to {}", wording::grouped(limits::COUNT));
            return Err(Error::in_request("the largest pool to try is out of range", help));
        }
        let model = self.asked(request)?;
        let designs = grid(&model, &request.vary)?;
        let objective = request.objective.as_ref().map(|objective| study::Objective {
            sense: match objective {
                Objective::Minimize(_) => Sense::Minimize,
                Objective::Maximize(_) => Sense::Maximize,
            },
            question: request.require.len(),
        });
        let search =
            |study: study::Study| study::size(study, &study::SizeRequest { designs, most: request.max, objective });
        Ok(Sizing { inner: model.context.study(options, monitor, search)?, context: model.context })
    }
}

impl Sizing {
    /// The answer; `None` if nothing that was tried meets the requirements.
    pub fn best(&self) -> Option<Point> {
        self.inner.best.as_ref().map(|point| Point::new(point, &self.context))
    }

    /// The answer and the designs beside it; without an answer, the one that came closest.
    pub fn neighbours(&self) -> Vec<Point> {
        self.inner.neighbours.iter().map(|point| Point::new(point, &self.context)).collect()
    }

    /// The best design at each value of the further inputs: the best first if there is an objective, and
    /// otherwise in their order.
    pub fn designs(&self) -> Vec<Point> {
        self.inner.designs.iter().map(|point| Point::new(point, &self.context)).collect()
    }

    /// Whether exact figures or a simulation decided every requirement and comparison that the answer rests on.
    pub fn is_confirmed(&self) -> bool {
        self.inner.certainty <= Certainty::Confirmed
    }

    /// How the answer was confirmed, and what was too close to call.
    pub fn notes(&self) -> &[String] {
        &self.inner.notes
    }

    /// What `soqnc size` prints.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table(style) => table::sizing(&self.inner, style.for_tables()),
            Format::Json => json::sizing(&self.inner),
            Format::Csv if self.inner.depends_on.is_empty() => as_text(csv::points(&self.inner.neighbours)),
            Format::Csv => as_text(csv::points(&self.inner.designs)),
        }
    }
}

impl fmt::Debug for Sizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sizing").field("best", &self.best()).finish_non_exhaustive()
    }
}
