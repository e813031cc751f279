//! The figures of a model by a method that answers at once: typing must never start a simulation.

use crate::api::monitor::{Monitor, Relay};
use crate::api::spelling::Spelling;
use crate::ir::single_class::Shape;
use crate::ir::{FigureKey, FigurePath, Model, SingleClass};
use crate::lower::{DisplayUnit, Lowered, SourceMap};
use crate::render::Numbers;
use crate::solve::{Basis, Figure, Method, Options, Solution, Solver, keeps_up};

/// The seconds that `exact` may be expected to take, on a model that no formula covers.
const EXACT_BUDGET: f64 = 0.3;
/// A formula may turn to simulation to judge stability. That is cut short at this share of its usual effort, and dropped.
const SIMULATION_EFFORT: f64 = 1e-3;

pub struct Figures {
    /// The most customers a second that the pool can serve, where a formula gives that.
    pub limit: Option<Figure>,
    /// Absent if the model is unstable, or no quick method solves it.
    pub solution: Option<Solution>,
    /// Whether it is unstable, and how that is known.
    overload: Option<Basis>,
}

impl Figures {
    pub fn new(lowered: &Lowered, monitor: &dyn Monitor) -> Option<Self> {
        let model = lowered.model.as_ref()?;
        let solver = Solver::new(model).ok()?;
        let limit = solver.limit(model.pool_size());
        let shape = SingleClass::try_from(model).ok().map(|network| network.shape());
        // Past an estimated limit every method would simulate, to find the true one.
        if let Some((Shape::Open { rate } | Shape::SemiOpen { rate, backlog: None, .. }, limit)) = shape.zip(limit)
            && !keeps_up(rate, limit.value)
        {
            return Some(Self { limit: Some(limit), solution: None, overload: Some(limit.basis) });
        }
        let methods = if shape.is_some() { vec![Method::Refined, Method::Lc] } else { quick_methods(model) };
        let solve = |method| {
            let options = Options { method, effort: SIMULATION_EFFORT, ..Options::default() };
            solver.solve(model, &options, &Relay(monitor)).ok().filter(|solution| solution.simulation.is_none())
        };
        let solution = methods.into_iter().find_map(solve);
        let basis = |solution: &Solution| match solution.method {
            Method::ProductForm | Method::Exact => Basis::Exact,
            Method::Auto | Method::Lc | Method::Refined | Method::Sim => Basis::Approximate,
        };
        let overload = solution.as_ref().filter(|solution| !solution.stable).map(basis);
        Some(Self { limit, solution: solution.filter(|solution| solution.stable), overload })
    }

    pub fn get(&self, key: impl Into<FigureKey>) -> Option<Figure> {
        self.solution.as_ref()?.get(key)
    }

    /// The verdict on an overloaded model, which is in doubt if it rests on an estimate.
    pub fn overload(&self) -> Option<&'static str> {
        self.overload.map(|basis| if basis == Basis::Exact { "unstable" } else { "probably unstable" })
    }

    /// Whether the model is outside the method's assumptions, so that approximate figures may be far off.
    pub fn is_rough(&self) -> bool {
        self.solution.as_ref().is_some_and(|solution| !solution.warnings.is_empty())
    }

    /// How far to trust the figures, or why there are none.
    pub fn note(&self) -> String {
        match (&self.solution, self.overload()) {
            (Some(solution), _) => {
                let warnings: String = solution
                    .warnings
                    .iter()
                    .take(3)
                    .map(|warning| format!("\n- {}", warning.spell(Spelling::Flags.function())))
                    .collect();
                format!("Method `{}`. {}{warnings}", solution.method, solution.trust)
            }
            (None, Some(verdict)) => format!("The model is {verdict}, so it has no figures."),
            (None, None) => "No quick method solves this model; try `soqnc eval`.".into(),
        }
    }

    /// One figure, or the least and the greatest of several, in the units of the model.
    pub fn shown<K: Into<FigureKey>>(
        &self,
        source_map: &SourceMap,
        keys: impl IntoIterator<Item = K>,
    ) -> Option<String> {
        let mut keys = keys.into_iter().map(Into::<FigureKey>::into).peekable();
        let unit = match keys.peek()?.path {
            FigurePath::Measure(index) => source_map.measures[index].reading,
            path => DisplayUnit::of(path),
        };
        spread(source_map, keys.filter_map(|key| self.get(key)), unit)
    }
}

/// For a model with more than one class, one pool and plain queues: the methods to try, best first.
fn quick_methods(model: &Model) -> Vec<Method> {
    let mut methods = vec![Method::ProductForm, Method::Exact, Method::Refined];
    let applicable = Solver::methods(model);
    methods.retain(|method| applicable.contains(method));
    methods.retain(|&method| {
        method != Method::Exact || Solver::exact_cost(model).is_some_and(|cost| cost <= EXACT_BUDGET)
    });
    methods
}

/// What a loop or a layout has made several of reads as `20% to 35%`.
pub fn spread(source_map: &SourceMap, figures: impl Iterator<Item = Figure>, unit: DisplayUnit) -> Option<String> {
    let figures: Vec<Figure> = figures.collect();
    let order = |a: &&Figure, b: &&Figure| a.value.total_cmp(&b.value);
    let ends = [figures.iter().min_by(order)?, figures.iter().max_by(order)?];
    let [least, most] = ends.map(|&figure| Numbers(source_map.units).figure(figure, unit));
    Some(if least == most { least } else { format!("{least} to {most}") })
}
