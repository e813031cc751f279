//! What `size` is asked, and what it answers.

use crate::lower::Value;
use crate::solve::Figure;
use crate::study::evaluation::{Evaluation, Point};
use crate::study::grid::Grid;
use crate::study::remedy::Remedy;

#[derive(Debug, Clone, Default)]
pub struct SizeRequest {
    /// The inputs to vary. An axis named `staff[*]` makes each entry of that list a decision.
    pub designs: Grid,
    /// The largest pool to try; picked from the model if absent.
    pub most: Option<usize>,
    pub objective: Option<Objective>,
}

#[derive(Debug, Clone, Copy)]
pub struct Objective {
    pub sense: Sense,
    /// The probe with the expression, as an index into the questions that the program was loaded with.
    pub question: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into a cost, which is minimised.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

#[derive(Default)]
pub struct Sizing {
    /// What is made as small as can be, unless there is an objective.
    pub subject: Subject,
    /// The name under which the pool's size stands among the settings of a design, if it does.
    pub size_input: Option<String>,
    pub objective: Option<Objective>,
    pub best: Option<Point>,
    pub certainty: Certainty,
    /// The answer and the designs beside it; without an answer, the one that came closest.
    pub neighbours: Vec<Point>,
    /// Where further inputs are varied, the best found at each of their values: the best first if there is an
    /// objective, and otherwise all of them in their order, each with its answer or its closest design.
    pub designs: Vec<Point>,
    /// The further inputs, if there is no objective to choose among their values by.
    pub depends_on: Vec<String>,
    /// Present where the search went through the sizes of the pool.
    pub sizes: Option<Sizes>,
    /// Why nothing is stable, with the model that it speaks of.
    pub obstacle: Option<(Remedy, Evaluation)>,
    /// Present where the entries of a list were the decisions.
    pub roster: Option<Roster>,
    /// How the answer was confirmed, and what was too close to call.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Subject {
    /// The size of the pool that customers arrive at.
    #[default]
    Pool,
    Input(String),
    /// The sum of the entries of these lists.
    Lists(Vec<String>),
}

/// How far the answer, or the lack of one, can be trusted. The later are the less certain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Certainty {
    /// It rests on exact figures alone.
    #[default]
    Exact,
    /// Simulation decided every requirement and comparison that it rests on.
    Confirmed,
    /// It is the likeliest answer, but the noise, or the end of the effort, leaves room for another.
    TooClose,
    /// It rests on an approximation, or a design that might be better could not be evaluated.
    Approximate,
}

/// The sizes of the pool that were searched, at the answer's other inputs.
#[derive(Debug, Clone)]
pub struct Sizes {
    pub most: usize,
    /// Whether `most` was picked from the model.
    pub is_own_bound: bool,
    /// The runs of stable sizes, both ends included.
    pub stable: Vec<[usize; 2]>,
    /// Whether the end of a run is only the likeliest.
    pub is_estimate: bool,
}

/// The answer for each entry of the lists that were varied.
#[derive(Clone)]
pub struct Roster {
    pub entries: Vec<RosterEntry>,
    /// The indices of the requirements that apply step by step.
    pub requirements: Vec<usize>,
    /// How the roster fares that staffs each step as if it stood alone.
    pub alone: Option<Alone>,
}

#[derive(Debug, Clone)]
pub struct Alone {
    /// Whether its times were taken as exponential, as Erlang's formulas do, though the model's are not.
    pub is_exponential: bool,
    /// Whether it surely misses a requirement once the queue is carried over, and in which steps.
    pub misses: bool,
    pub missed_steps: Vec<usize>,
}

/// One decision of a roster.
#[derive(Debug, Clone)]
pub struct RosterEntry {
    /// As in `staff[2]`.
    pub name: String,
    pub value: Value,
    /// The steps of the timeline in which it counts, ascending.
    pub steps: Vec<usize>,
    /// For each requirement that applies step by step, its figure in the worst of those steps.
    pub figures: Vec<Option<Figure>>,
    /// What its steps would need if each stood alone in a steady state, as Erlang's formulas assume.
    pub alone: Option<Value>,
    pub fewer: Fewer,
}

/// What is known about the roster with one entry a step lower.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fewer {
    Misses,
    TooClose,
    /// The entry has the lowest value allowed, or a lower one would cost no less.
    NotBetter,
    /// The search ran out of effort before it could tell.
    MayDo,
}
