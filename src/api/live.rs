//! What the live page needs beyond the public interface: results in pieces, and a few facts that say what is worth
//! working out. Nothing here is public, so the page may change freely.

use std::ops::ControlFlow;

use super::diagnostics::Error;
use super::evaluation::Evaluation;
use super::model::{Model, Param};
use super::monitor::{Monitor, Relay};
use super::size::SizeRequest;
use super::value::{Unit, Value};
use super::vary::Vary;
use crate::ir::{Arrivals, Count, Source};
use crate::lower::{ARRIVAL_RATE, POOL_SIZE, SizeDefinition};
use crate::render::Numbers;
use crate::render::live::title;
pub use crate::render::live::{Animation, Answer, CurveView, Fewest, Folding, Input as CurveInput, View};
pub use crate::render::report::STYLE;
use crate::solve::{Method, Options, Solver, trace};
use crate::study::{offered_rate, required_rate, unsolved};

impl Model {
    /// The comment that opens it, or else the name of its file.
    pub(crate) fn title(&self) -> String {
        title(&self.context.program)
    }

    /// The method that `options` would try first.
    pub(crate) fn first_method(&self, options: &Options) -> Method {
        if options.method == Method::Auto { Solver::choose(&self.compiled.model) } else { options.method }
    }

    /// The size of the pool that customers arrive at, if that is a decision of its own and not a formula.
    fn free_size(&self) -> Option<usize> {
        let is_free = match self.context.program.pool_sizing() {
            SizeDefinition::Literal | SizeDefinition::Name(_) | SizeDefinition::Several => true,
            SizeDefinition::Formula { .. } | SizeDefinition::Unlimited => false,
        };
        self.compiled.model.pool_size().filter(|_| is_free)
    }

    /// The search for the smallest such pool, if some size could fall short: of a requirement, or of the demand.
    pub(crate) fn size_request(&self, require: &[String]) -> Option<SizeRequest> {
        let (model, size) = (&self.compiled.model, self.free_size()?);
        // Among several pools, `size` must be told which to vary and how far.
        let vary = (model.pools.len() > 1).then(|| Vary::new(POOL_SIZE, format!("1..{}", (4 * size).max(50))));
        let request =
            SizeRequest { require: require.into(), vary: vary.into_iter().collect(), ..SizeRequest::default() };
        (!model.requirements.is_empty() || required_rate(model).is_some()).then_some(request)
    }

    /// Its params, and before them the pool's size and the arrival rate where no param seems to stand for those.
    pub(crate) fn inputs(&self) -> Vec<Param> {
        let (model, params) = (&self.compiled.model, self.params());
        let input = |name: &str, value: f64, unit: Unit, doc: String| Param {
            name: name.into(),
            value: Value::Number(value),
            written: format!("{}{}", value * unit.scale, unit.symbol),
            unit: Some(unit),
            doc: Some(doc),
            is_pool_size: name == POOL_SIZE,
        };
        let numbers = Numbers(self.compiled.source_map.units);
        let size = self.free_size().filter(|_| !params.iter().any(|own| own.is_pool_size));
        let size = size.map(|size| {
            let doc = format!("The number of {}.", model.pools[model.sources[0].pool].name);
            input(POOL_SIZE, size as f64, Unit::of(numbers, Default::default()), doc)
        });
        let is_rate = |param: &Param| param.unit.as_ref().is_some_and(|unit| unit.symbol.starts_with('/'));
        let rate = match &*model.sources {
            [Source { arrivals: Arrivals::Stream { rate, batch: Count::Fixed(1), .. }, .. }] => rate.constant(),
            _ => None,
        };
        let rate = rate.filter(|_| !params.iter().any(is_rate)).map(|rate| {
            input(ARRIVAL_RATE, rate, Unit::of(numbers, Numbers::RATE), "How often customers arrive.".into())
        });
        size.into_iter().chain(rate).chain(params).collect()
    }

    /// The mean number of visits that a customer makes, which says what it costs to simulate.
    pub(crate) fn visits_per_customer(&self) -> f64 {
        self.traffic().map_or(1.0, |traffic| 1.0 + traffic.iter().sum::<f64>())
    }

    /// A short run from empty, for the diagram as it is folded. A model with a timeline runs through all of it, if
    /// that takes no more than `most_visits`.
    pub(crate) fn animation(
        &self,
        folding: &Folding,
        most_visits: usize,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Animation, Error> {
        const CUSTOMERS: f64 = 2000.0;
        let (model, traffic) = (&self.compiled.model, self.traffic()?);
        let of_day = model.timeline.zip(offered_rate(model)).map(|(day, rate)| rate * day.length());
        let affordable = most_visits as f64 / (1.0 + traffic.iter().sum::<f64>());
        let customers = of_day.unwrap_or(CUSTOMERS).min(affordable).ceil().max(1.0) as u64;
        let mut run = Vec::new();
        let keep = |visit| {
            run.push(visit);
            // A few customers may make many times the mean number of visits.
            if run.len() < 2 * most_visits { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        trace(model, customers, options.seed, &Relay(monitor), keep)
            .map_err(|error| Error::alone(unsolved(error, self.context.spelling.function())))?;
        Ok(Animation::new(&self.context.program, &self.compiled, &traffic, folding, run))
    }
}

impl Evaluation {
    pub(crate) fn view(&self, folding: &Folding) -> View {
        View::new(&self.context.program, &self.inner, folding)
    }

    pub(crate) fn answer(&self, fewest: Option<&Fewest>) -> Answer {
        Answer::new(&self.context.program, &self.inner, fewest)
    }

    /// The curve through `points`, on which this evaluation is the present one.
    pub(crate) fn curve(
        &self,
        input: &CurveInput,
        points: &[(f64, Option<Self>)],
        figure: Option<&str>,
    ) -> Option<CurveView> {
        let points: Vec<_> = points.iter().map(|(x, point)| (*x, point.as_ref().map(|point| &point.inner))).collect();
        CurveView::new(&self.inner, input, &points, figure)
    }
}
