//! The solved figures of a model, from the closed forms only: typing must never start a simulation.

use crate::ir::single_class::Shape;
use crate::ir::{FigurePath, SingleClass};
use crate::lower::{DisplayUnit, Lowered, SourceMap};
use crate::render::Numbers;
use crate::solve::{Basis, Figure, Method, Options, Solution, Solver, Unwatched, keeps_up};

pub struct Figures {
    pub limit: Option<Figure>,
    /// Absent if the arrivals reach the limit, or the methods fail.
    pub solution: Option<Solution>,
    pub is_overloaded: bool,
}

impl Figures {
    pub fn new(lowered: &Lowered) -> Option<Self> {
        let model = lowered.model.as_ref()?;
        let solver = Solver::new(model).ok()?;
        let limit = solver.limit(model.pool_size());
        // Past an estimated limit every method would simulate, to find the true one.
        let is_overloaded = match SingleClass::try_from(model).map(|network| network.shape()) {
            Ok(Shape::Open { rate } | Shape::SemiOpen { rate, backlog: None, .. }) => {
                limit.is_some_and(|limit| !keeps_up(rate, limit.value))
            }
            _ => false,
        };
        let solve = |method| solver.solve(model, &Options { method, ..Options::default() }, &Unwatched).ok();
        let solution = if is_overloaded { None } else { solve(Method::Refined).or_else(|| solve(Method::Lc)) };
        Some(Self { limit, solution, is_overloaded })
    }

    pub fn get(&self, path: impl Into<FigurePath>) -> Option<Figure> {
        self.solution.as_ref()?.get(path)
    }

    /// The verdict on an overloaded model, which is in doubt if its limit is an estimate.
    pub fn overload(&self) -> Option<&'static str> {
        let limit = self.limit.filter(|_| self.is_overloaded)?;
        Some(if limit.basis == Basis::Exact { "unstable" } else { "probably unstable" })
    }

    /// Whether the model is outside the method's assumptions, so that approximate figures may be far off.
    pub fn is_rough(&self) -> bool {
        self.solution.as_ref().is_some_and(|solution| !solution.warnings.is_empty())
    }

    /// How far to trust the figures, or why there are none.
    pub fn note(&self) -> String {
        match (&self.solution, self.overload()) {
            (Some(solution), _) => {
                let warnings: String =
                    solution.warnings.iter().take(3).map(|warning| format!("\n- {warning}")).collect();
                format!("Method `{}`. {}{warnings}", solution.method, solution.trust)
            }
            (None, Some(verdict)) => format!("The model is {verdict}, so it has no figures."),
            (None, None) => "No quick method solves this model; try `soqnc eval`.".into(),
        }
    }

    /// One figure, or the least and the greatest of several, in the units of the model.
    pub fn shown(&self, outline: &SourceMap, paths: impl IntoIterator<Item = FigurePath>) -> Option<String> {
        let mut paths = paths.into_iter().peekable();
        let reading = match *paths.peek()? {
            FigurePath::Measure(index) => outline.measures[index].reading,
            path => DisplayUnit::of(path),
        };
        spread(outline, paths.filter_map(|path| self.get(path)), reading)
    }
}

/// What a loop or a layout has made several of reads as `20% to 35%`.
pub fn spread(outline: &SourceMap, figures: impl Iterator<Item = Figure>, reading: DisplayUnit) -> Option<String> {
    let figures: Vec<Figure> = figures.collect();
    let order = |a: &&Figure, b: &&Figure| a.value.total_cmp(&b.value);
    let ends = [figures.iter().min_by(order)?, figures.iter().max_by(order)?];
    let [least, most] = ends.map(|&figure| Numbers(outline.units).figure(figure, reading));
    Some(if least == most { least } else { format!("{least} to {most}") })
}
