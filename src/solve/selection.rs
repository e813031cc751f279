//! Choosing among the methods for a general model, and running them.

use super::error::{Failure, SolveError};
use super::explore::{self, Budget};
use super::formulas::staffed::{self, StaffedQueue};
use super::formulas::{self, SingleQueue};
use super::message::Message;
use super::multiclass::merged::Merged;
use super::multiclass::overload;
use super::multiclass::product_form::ProductForm;
use super::multiclass::traffic::Flows;
use super::multiclass::view::{Multiclass, Population};
use super::options::{Engine, Method, Monitor, Options};
use super::solution::{Evidence, Figure, Solution};
use super::{general, limit, measures};
use crate::ir::{FigurePath, Model, NodeFigure, Scope, SingleClass, SystemFigure, Unsupported};

/// `auto` takes the exact product form if it is expected within this many seconds.
const QUICK: f64 = 2.0;
/// The seconds that a queue over a timeline may take where `exact` is asked for.
const SLOW: f64 = 60.0;

/// A model with the views that it fits.
pub struct Selection<'a> {
    model: &'a Model,
    flows: &'a Flows,
    multiclass: Result<Multiclass<'a>, Unsupported>,
    queue: Option<SingleQueue<'a>>,
    staffed: Option<StaffedQueue<'a>>,
}

impl<'a> Selection<'a> {
    pub fn new(model: &'a Model, flows: &'a Flows) -> Self {
        let staffed = StaffedQueue::new(model).filter(|queue| queue.seconds() <= SLOW);
        Self { model, flows, multiclass: Multiclass::new(model, flows), queue: SingleQueue::new(model), staffed }
    }

    pub fn solve(&self, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        match options.method {
            Method::Auto => self.best(options, monitor),
            Method::Sim => self.simulate(None, options, monitor),
            Method::Exact => self.exact(if options.has_fallback { Budget::Quick } else { Budget::Full }, monitor),
            Method::Lc | Method::Refined => self.approximate(options, monitor),
            Method::ProductForm => match self.product_form() {
                Some(product_form) => self.finished(product_form.solve(monitor)?),
                None => Err(self.refusal(Method::ProductForm)),
            },
        }
    }

    /// What `auto` would try first.
    pub fn choose(&self) -> Method {
        let asks_for_spread = !self.model.quantiles.is_empty() || !self.model.probabilities.is_empty();
        match self.product_form() {
            Some(product_form) if is_quick(&product_form) && product_form.gives_distributions() => Method::ProductForm,
            Some(product_form) if product_form.suits_linearizer() && !asks_for_spread => Method::Refined,
            _ if self.staffed.as_ref().is_some_and(|queue| queue.seconds() <= QUICK) => Method::Exact,
            _ if self.queue.is_some() || explore::seconds(self.model, Budget::Quick).is_some() => Method::Exact,
            _ => Method::Sim,
        }
    }

    /// The methods whose assumptions hold, from the roughest to simulation.
    pub fn methods(&self) -> Vec<Method> {
        let mut methods = match self.product_form() {
            Some(product_form) if is_quick(&product_form) => vec![Method::ProductForm],
            Some(product_form) if product_form.seconds().is_some() => vec![Method::Refined, Method::ProductForm],
            Some(_) => vec![Method::Refined],
            None if self.queue.is_some() || self.staffed.is_some() => vec![Method::Exact],
            None if self.merged().is_some() => vec![Method::Lc, Method::Refined],
            None => Vec::new(),
        };
        let has_exact = methods.contains(&Method::Exact) || methods.contains(&Method::ProductForm);
        if !has_exact && explore::seconds(self.model, Budget::Full).is_some() {
            methods.push(Method::Exact);
        }
        methods.push(Method::Sim);
        methods
    }

    /// Roughly how many seconds an exact solution would take; `None` if there is none within reach.
    pub fn exact_cost(&self) -> Option<f64> {
        let by_formula = self.queue.as_ref().map(|_| 0.0).or(self.staffed.as_ref().map(StaffedQueue::seconds));
        by_formula.or_else(|| self.product_form()?.seconds()).or_else(|| explore::seconds(self.model, Budget::Full))
    }

    /// The most customers a second that the model can serve, where a formula gives it.
    pub fn limit(&self) -> Option<Figure> {
        if let Some(queue) = &self.queue {
            return Some(Figure::exact(queue.rate() * queue.max_load()?));
        }
        let view = self.multiclass.as_ref().ok()?;
        match (self.product_form(), &view.chains[..]) {
            (_, [Population::Open { .. } | Population::SemiOpen { .. }]) => self.merged()?.limit(),
            (product_form, _) => Some(Figure::exact(self.flows.rates.iter().sum::<f64>() * product_form?.max_load()?)),
        }
    }

    /// The solution by a single queue's formula, if one applies.
    pub fn by_formula(&self) -> Option<Solution> {
        self.finished(formulas::solve(self.queue.as_ref()?)?).ok()
    }

    /// The solution of a single queue over a timeline, if the model is one and that takes at most about `seconds`.
    fn over_timeline(&self, seconds: f64, monitor: &dyn Monitor) -> Result<Option<Solution>, SolveError> {
        let Some(queue) = self.staffed.as_ref().filter(|queue| queue.seconds() <= seconds) else { return Ok(None) };
        match staffed::solve(queue, seconds / 2.0, monitor) {
            None if monitor.interrupted() => Err(SolveError::interrupted()),
            solution => solution.map(|solution| self.finished(solution)).transpose(),
        }
    }

    fn product_form(&self) -> Option<ProductForm<'_>> {
        self.multiclass.as_ref().ok().filter(|view| view.is_bcmp()).map(ProductForm::new)
    }

    fn merged(&self) -> Option<Merged<'_>> {
        Merged::new(self.multiclass.as_ref().ok()?)
    }

    /// An exact solution that is quick, or an approximation that is known to be close, or else a simulation.
    fn best(&self, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let known = self.quick_and_exact(monitor)?;
        if let Some(solution) = known.as_ref().filter(|solution| is_complete(self.model, solution)) {
            return Ok(solution.clone());
        }
        if known.is_none()
            && let Some(product_form) = self.product_form().filter(ProductForm::suits_linearizer)
            && let Some(solution) = unless_refused(product_form.approximate(monitor))?
            && let solution = self.finished(solution)?
            && is_complete(self.model, &solution)
        {
            return Ok(solution);
        }
        self.simulate(known.as_ref(), options, monitor)
    }

    /// Whatever can quickly be known exactly. It may lack figures that the model asks for.
    fn quick_and_exact(&self, monitor: &dyn Monitor) -> Result<Option<Solution>, SolveError> {
        let by_product_form = match self.product_form().filter(is_quick) {
            Some(product_form) => Some(self.finished(product_form.solve(monitor)?)?),
            None => None,
        };
        if by_product_form.as_ref().is_some_and(|solution| is_complete(self.model, solution)) {
            return Ok(by_product_form);
        }
        let known = self
            .by_formula()
            .or(by_product_form)
            .or(self.over_timeline(QUICK, monitor)?)
            .or_else(|| self.overloaded(Method::Exact));
        self.completed(known, Budget::Quick, monitor)
    }

    /// Adds what the Markov chain gives to a solution that is missing, or that lacks some figures.
    fn completed(
        &self,
        known: Option<Solution>,
        budget: Budget,
        monitor: &dyn Monitor,
    ) -> Result<Option<Solution>, SolveError> {
        if known.as_ref().is_some_and(|known| is_complete(self.model, known)) {
            return Ok(known);
        }
        let Some(mut explored) = unless_refused(explore::solve(self.model, budget, monitor))? else { return Ok(known) };
        known.iter().flat_map(Solution::figures).for_each(|(key, figure)| explored.set(key, figure));
        Ok(if is_complete(self.model, &explored) { Some(explored) } else { known.or(Some(explored)) })
    }

    fn exact(&self, budget: Budget, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        let known = match (self.by_formula(), self.product_form()) {
            (Some(solution), _) => Some(solution),
            (None, Some(product_form)) => Some(self.finished(product_form.solve(monitor)?)?),
            (None, None) => {
                let seconds = if budget == Budget::Quick { QUICK } else { SLOW };
                self.over_timeline(seconds, monitor)?.or_else(|| self.overloaded(Method::Exact))
            }
        };
        match known {
            Some(_) => self.completed(known, budget, monitor)?.ok_or_else(|| self.refusal(Method::Exact)),
            None => match explore::solve(self.model, budget, monitor)? {
                // On a small budget the chain may give only the stability limit.
                bare if budget == Budget::Quick && bare.stable && bare.get(SystemFigure::Throughput).is_none() => {
                    let help = Message::from("use ").option("method", Method::Sim);
                    Err(SolveError::new(Failure::TooLarge, "the model's chain is too large to solve quickly", help))
                }
                solution => Ok(solution),
            },
        }
    }

    fn approximate(&self, options: &Options, monitor: &dyn Monitor) -> Result<Solution, SolveError> {
        match (self.product_form(), self.by_formula(), self.merged()) {
            (Some(product_form), ..) if is_quick(&product_form) => self.finished(product_form.solve(monitor)?),
            (Some(product_form), ..) => self.finished(product_form.approximate(monitor)?),
            (None, Some(solution), _) => Ok(solution),
            (None, None, Some(merged)) => self.finished(merged.solve(options, monitor)?),
            (None, None, None) => Err(self.refusal(options.method)),
        }
    }

    /// Simulates, and reports the figures of `known` as exact.
    fn simulate(
        &self,
        known: Option<&Solution>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        if let (Engine::Event | Engine::Vector, Err(lacks)) = (options.engine, SingleClass::try_from(self.model)) {
            let message = format!("the {} engine cannot simulate {lacks}", options.engine);
            let help = Message::from("use ").option("engine", Engine::General).text(", which covers every model");
            return Err(SolveError::new(Failure::NotApplicable, message, help));
        }
        if let Some(unstable) = self.overloaded(Method::Sim) {
            return Ok(unstable);
        }
        let mut solution = general::simulate(self.model, options, monitor)?;
        if let Some(known) = known.filter(|known| known.stable && solution.stable) {
            let model = self.model;
            measures::overlay(&model.terms, &model.measures, &model.requirements, known, &mut solution);
            solution.evidence = known.evidence;
        }
        Ok(solution)
    }

    /// The solution of a model that fails a load test.
    fn overloaded(&self, method: Method) -> Option<Solution> {
        let overload = overload::find(self.model, self.flows)?;
        let mut solution = Solution::of(self.model, method);
        let rate: f64 = self.flows.rates.iter().sum();
        let max_load = self.limit().map(|limit| limit.times(1.0 / rate)).or_else(|| explore::max_load(self.model));
        limit::enter(self.model, max_load, &mut solution);
        solution.stable = false;
        solution.evidence = Evidence::Exact;
        solution.trust = format!(
            "The verdict is exact: `{}` is offered {:.1}% of the work that it can do.",
            overload.name,
            100.0 * overload.load
        );
        Some(solution)
    }

    /// Adds the measures to an analytic solution.
    fn finished(&self, mut solution: Solution) -> Result<Solution, SolveError> {
        if !solution.is_finite() {
            return Err(SolveError::extreme());
        }
        if solution.stable {
            measures::enter(self.model, &mut solution);
        }
        Ok(solution)
    }

    fn refusal(&self, method: Method) -> SolveError {
        let reason = match &self.multiclass {
            Err(lacks) => format!("cannot model {lacks}"),
            Ok(view) => match view.sensitive {
                Some(node) => format!(
                    "needs the times at the queue `{}` to be exponential and alike for all classes",
                    self.model.nodes[node].name
                ),
                None if !view.is_poisson => "needs Poisson arrivals".into(),
                None if view.chains.len() > 1 => "cannot model a queue for one of several pools".into(),
                None => "cannot model a queue for the pool".into(),
            },
        };
        let help = Message::from("use ").option("method", Method::Auto).text(", which covers every model");
        SolveError::new(Failure::NotApplicable, format!("method `{method}` {reason}"), help)
    }
}

fn is_quick(product_form: &ProductForm) -> bool {
    product_form.seconds().is_some_and(|seconds| seconds <= QUICK)
}

/// The solution, or `None` if the method gave up and another may try.
fn unless_refused(result: Result<Solution, SolveError>) -> Result<Option<Solution>, SolveError> {
    match result.as_ref().map_err(|error| error.kind) {
        Ok(_) | Err(Failure::Deadlock | Failure::Interrupted) => result.map(Some),
        Err(Failure::NotApplicable | Failure::TooLarge | Failure::NotConverged) => Ok(None),
    }
}

/// Whether a solution has the main figures, and all that the model's measures and requirements need.
pub fn is_complete(model: &Model, solution: &Solution) -> bool {
    let has_response = |scope: Scope| solution.get(scope.key(SystemFigure::Response)).is_some();
    let in_some = |is_part: fn(&Scope) -> bool| {
        model.scopes().all(|scope| !is_part(&scope)) || model.scopes().filter(is_part).any(has_response)
    };
    let has_measures = (0..model.measures.len()).all(|index| solution.get(FigurePath::Measure(index)).is_some());
    let has_node_times = (0..model.nodes.len()).all(|node| {
        solution.get((node, NodeFigure::Response)).is_some()
            || solution.value((node, NodeFigure::Throughput)) == Some(0.0)
    });
    !solution.stable
        || (has_node_times
            && solution.get(SystemFigure::Response).is_some()
            && in_some(|scope| scope.class.is_some())
            && in_some(|scope| scope.step.is_some())
            && has_measures
            && solution.requirements.iter().all(|outcome| outcome.left.is_some() && outcome.right.is_some()))
}
