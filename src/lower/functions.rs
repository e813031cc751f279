//! The built-in functions: their names, their parameters and what kind of thing each does.

use crate::ir::{Operation, Until};

pub struct Function {
    pub name: &'static str,
    /// A name that ends in `…` takes any number of arguments, and one that ends in `?` may be left out.
    pub parameters: &'static [&'static str],
    pub doc: &'static str,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    OfOne(Operation),
    OfMany(Operation),
    Length,
    Family(Family),
    Empirical,
    ByClass,
    Schedule,
    OfFigures(OfFigures),
}

/// A distribution that is given by numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Exponential,
    Deterministic,
    Gamma,
    Erlang,
    Lognormal,
    Uniform,
    Triangular,
    Hyperexponential,
    Coxian,
    Normal,
    Weibull,
    Pareto,
    Discrete,
}

/// A function that can stand only in a measure or a requirement.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OfFigures {
    Passage(Until),
    Quantile,
    Probability,
    /// `worst` or `least`.
    OverSteps(Operation),
}

const fn function(name: &'static str, parameters: &'static [&'static str], kind: Kind, doc: &'static str) -> Function {
    Function { name, parameters, doc, kind }
}

#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    function("min", &["values…"], Kind::OfMany(Operation::Min), "The smallest of the values, list entries or random times."),
    function("max", &["values…"], Kind::OfMany(Operation::Max), "The largest of the values, list entries or random times."),
    function("sum", &["values…"], Kind::OfMany(Operation::Add), "The total of the values or list entries."),
    function("len", &["list"], Kind::Length, "The number of entries of a list or range."),
    function("abs", &["x"], Kind::OfOne(Operation::Abs), "The value without its sign."),
    function("sqrt", &["x"], Kind::OfOne(Operation::Sqrt), "The square root."),
    function("exp", &["x"], Kind::OfOne(Operation::Exp), "e to the power of x."),
    function("ln", &["x"], Kind::OfOne(Operation::Ln), "The natural logarithm."),
    function("floor", &["x"], Kind::OfOne(Operation::Floor), "The nearest whole number at or below x."),
    function("ceil", &["x"], Kind::OfOne(Operation::Ceil), "The nearest whole number at or above x."),
    function("round", &["x"], Kind::OfOne(Operation::Round), "The nearest whole number."),
    function("exponential", &["mean"], Kind::Family(Family::Exponential), "An exponential time."),
    function("deterministic", &["mean"], Kind::Family(Family::Deterministic), "A constant time."),
    function("gamma", &["mean", "cv"], Kind::Family(Family::Gamma), "A gamma time with this coefficient of variation."),
    function("erlang", &["mean", "phases"], Kind::Family(Family::Erlang), "The sum of equal exponential phases."),
    function("lognormal", &["mean", "cv"], Kind::Family(Family::Lognormal), "A lognormal time; both figures describe the time itself."),
    function("uniform", &["min", "max"], Kind::Family(Family::Uniform), "Any time between two bounds, all equally likely."),
    function("triangular", &["min", "mode", "max"], Kind::Family(Family::Triangular), "A time between two bounds, most likely at the mode."),
    function("hyperexponential", &["p", "mean1", "mean2"], Kind::Family(Family::Hyperexponential), "Exponential with mean1 with probability p, else with mean2."),
    function("coxian", &["mean1", "mean2", "p"], Kind::Family(Family::Coxian), "An exponential phase, then with probability p a second one."),
    function("normal", &["mean", "sd"], Kind::Family(Family::Normal), "A normal time, drawn again until it is positive."),
    function("weibull", &["mean", "cv"], Kind::Family(Family::Weibull), "A Weibull time with this coefficient of variation."),
    function("pareto", &["mean", "shape"], Kind::Family(Family::Pareto), "A time with a heavy tail; the lower the shape, the heavier."),
    function("discrete", &["times", "probabilities"], Kind::Family(Family::Discrete), "One of these times, each with its probability."),
    function("empirical", &["file", "column?", "unit?", "from?", "to?", "instants?", "where?", "equals?", "sheet?", "dates?", "zone?"], Kind::Empirical, "Measured times from a CSV file or a workbook, resampled."),
    function("by_class", &["classes…"], Kind::ByClass, "A value for each class, as in `by_class(rush: 6s, rest: 10s)`."),
    function("schedule", &["step", "values"], Kind::Schedule, "Values that hold for one step each, and then repeat."),
    function("time_to_start", &["nodes…"], Kind::OfFigures(OfFigures::Passage(Until::Start)), "Mean time from arrival until service first starts at one of the nodes."),
    function("time_to_finish", &["nodes…"], Kind::OfFigures(OfFigures::Passage(Until::Finish)), "Mean time from arrival until service first ends at one of the nodes."),
    function("quantile", &["time", "level"], Kind::OfFigures(OfFigures::Quantile), "The time that this share of customers stays within."),
    function("probability", &["comparison"], Kind::OfFigures(OfFigures::Probability), "The share of customers whose time meets a bound, as in `probability(external.wait <= 20s)`."),
    function("worst", &["figure"], Kind::OfFigures(OfFigures::OverSteps(Operation::Worst)), "The highest value of a figure over the steps of the timeline."),
    function("least", &["figure"], Kind::OfFigures(OfFigures::OverSteps(Operation::Least)), "The lowest value of a figure over the steps of the timeline."),
];

impl Function {
    pub fn named(name: &str) -> Option<&'static Function> {
        FUNCTIONS.iter().find(|function| function.name == name)
    }

    /// Our name for a function that other tools call `name`.
    pub(super) fn also_called(name: &str) -> Option<&'static str> {
        Some(match &*name.to_lowercase() {
            "constant" | "const" | "fixed" | "det" => "deterministic",
            "expo" => "exponential",
            "unif" => "uniform",
            "tria" | "triangle" => "triangular",
            "logn" => "lognormal",
            "log" => "ln",
            "length" | "count" => "len",
            "norm" | "gaussian" => "normal",
            "disc" => "discrete",
            "prob" | "p" | "pr" | "chance" => "probability",
            "percentile" => "quantile",
            _ => return None,
        })
    }

    /// Whether it can stand only in a measure or a requirement.
    pub fn needs_figures(&self) -> bool {
        matches!(self.kind, Kind::OfFigures(_))
    }

    /// Whether its arguments are nodes and not values.
    pub fn takes_nodes(&self) -> bool {
        matches!(self.kind, Kind::OfFigures(OfFigures::Passage(_)))
    }
}
