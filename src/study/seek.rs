//! The value of one input that gives a figure its target.
//!
//! Steps of growing length go out both ways from the model's own value until the miss changes sign.
//! Where a step lands outside the stable range, bisection creeps up to the edge, since figures climb
//! steeply there. A root finder then closes the bracket. Under `auto` each point gets the method that suits
//! it. The search starts from the answer of `refined`, or else of short simulations. A simulation reuses its
//! random numbers at every point.

use super::evaluation::{Compiled, Evaluation, Inner, Point, Study};
use super::gap::Gap;
use super::input::current;
use crate::lower::{Quantity, Setting, Value};
use crate::solve::{Bracket, Evidence, Method, Options, Solver};
use crate::source::{Code, Diagnostic};

/// Simulations that may go into closing one bracket.
const MOST_SIMULATIONS: usize = 16;
const MOST_STEPS: usize = 200;
/// The precision and the share of the usual effort of the simulations that look for a place to start.
const ROUGH_PRECISION: f64 = 0.08;
const ROUGH_EFFORT: f64 = 0.02;

/// What `seek` is asked.
#[derive(Debug, Clone)]
pub struct SeekRequest {
    pub input: String,
    /// The ends of the range to look in, each with its value in seconds.
    pub range: Option<[(Quantity, f64); 2]>,
    /// The probes with the figure and its target, as indices into the questions of the program.
    pub figure: usize,
    pub target: usize,
}

pub struct Found {
    /// The answer, or the point that came closest.
    pub point: Point,
    pub is_met: bool,
    /// Whether the input takes only whole numbers, so that the answer is the nearest.
    pub is_whole: bool,
    pub request: SeekRequest,
}

/// One value of the input, evaluated.
#[derive(Clone)]
struct Attempt {
    input: f64,
    /// The figure less its target.
    miss: f64,
    /// A miss this small ends the search.
    tolerance: f64,
    /// A miss this small is still an answer when the search can get no closer.
    allowance: f64,
    is_at_jump: bool,
    evaluation: Evaluation,
}

/// Two attempts that miss on opposite sides.
type Ends = [Attempt; 2];

struct Search<'a> {
    study: Study<'a>,
    request: &'a SeekRequest,
    like: Quantity,
    is_whole: bool,
    options: Options,
    /// Whether this search only looks for a place to start, by `refined`.
    is_estimate: bool,
    /// Whether each value gets a short simulation first.
    is_screening: bool,
    closest: Option<Attempt>,
    /// The last reason that a value could not be judged.
    failure: Option<Diagnostic>,
    attempts: usize,
}

pub fn seek(study: Study, request: &SeekRequest) -> Result<Found, Diagnostic> {
    let name = &*request.input;
    let (like, mut start) = match request.range {
        Some([(like, first), (_, last)]) => {
            (like, current(study, name).map_or(first, |own| own.1).clamp(first.min(last), first.max(last)))
        }
        None => current(study, name)?,
    };
    let setting = |value| vec![Setting::new(name, Value::Number(like.with_value(value)))];
    let compiled = study.compile(&setting(start));
    if let Some(error) = compiled.as_ref().err().filter(|error| error.code == Code::Setting) {
        return Err(error.clone());
    }
    let is_whole = study.program.is_size(name)
        || start.fract() == 0.0 && study.compile(&setting(start + 1e-6)).is_err_and(|error| error.needs_whole_number);
    let search = |options, is_estimate| Search {
        study,
        request,
        like,
        is_whole,
        options,
        is_estimate,
        is_screening: false,
        closest: None,
        failure: None,
        attempts: 0,
    };
    let asked = study.options.method;
    if let Ok(Compiled { model, .. }) = &compiled
        && matches!(asked, Method::Auto | Method::Exact | Method::Sim)
    {
        let is_formula = |method: &Method| matches!(method, Method::Lc | Method::Refined | Method::ProductForm);
        let is_simulated = asked == Method::Sim || asked == Method::Auto && Solver::choose(model) == Method::Sim;
        let usual = study.options_for(asked, 0);
        let first = match Solver::methods(model).iter().any(is_formula) {
            true => Some(search(usual, true)),
            false => is_simulated.then(|| search(rough(&usual), false)),
        };
        if let Some(mut first) = first {
            start = first.run(start)?.map_or(start, |attempt| attempt.input);
        }
    }
    let mut search = Search { is_screening: true, ..search(study.options_for(asked, 0), false) };
    let answer = search.run(start)?;
    let is_met = answer.is_some();
    let (input, evaluation) = match answer.or(search.closest) {
        Some(attempt) => (attempt.input, attempt.evaluation),
        None => match (study.evaluate(study.compile(&setting(start))?)?, search.failure) {
            (evaluation, Some(failure)) if evaluation.solution.stable => return Err(failure),
            (evaluation, _) => (start, evaluation),
        },
    };
    Ok(Found {
        point: Point { at: setting(input), result: Ok(evaluation) },
        is_met,
        is_whole,
        request: request.clone(),
    })
}

/// The options of a simulation that only looks around.
fn rough(usual: &Options) -> Options {
    let precision = usual.precision.max(ROUGH_PRECISION);
    Options { precision, effort: ROUGH_EFFORT * usual.effort, customers: None, ..usual.clone() }
}

impl Search<'_> {
    fn run(&mut self, start: f64) -> Result<Option<Attempt>, Diagnostic> {
        /// One of the two ways out from the start.
        struct Side {
            direction: f64,
            /// The last attempt that could be judged, and the last input tried.
            last: Option<Attempt>,
            tried: f64,
            /// How much the figure moved in the last step.
            change: f64,
            is_open: bool,
        }
        let origin = self.attempt(start)?;
        let mut sides = [1.0, -1.0].map(|direction| Side {
            direction,
            last: origin.clone(),
            tried: start,
            change: 0.0,
            is_open: true,
        });
        for step in 0..48 {
            for side in &mut sides {
                if let Some(hit) = side.last.as_ref().filter(|attempt| attempt.miss.abs() <= attempt.tolerance) {
                    return Ok(Some(hit.clone()));
                }
                let input = self.step(start, side.direction, step);
                if !side.is_open || input == side.tried {
                    continue;
                }
                let (before, attempt) = (std::mem::replace(&mut side.tried, input), self.attempt(input)?);
                let bracket = match (side.last.take(), attempt) {
                    (Some(old), Some(new)) if old.miss * new.miss <= 0.0 => Some([old, new]),
                    (Some(old), Some(new)) => {
                        // A figure that no longer moves will not start to again.
                        side.change = (old.miss - new.miss).abs();
                        side.is_open = step < 12 || side.change > new.tolerance;
                        side.last = Some(new);
                        None
                    }
                    (Some(old), None) => {
                        side.is_open = false;
                        self.toward_edge(old, input, side.change)?
                    }
                    (None, Some(new)) => self.toward_edge(side.last.insert(new).clone(), before, 0.0)?,
                    (None, None) => None,
                };
                if let Some(bracket) = bracket {
                    return self.close(bracket);
                }
            }
        }
        Ok(None)
    }

    fn step(&self, start: f64, direction: f64, step: i32) -> f64 {
        let length = direction * 0.02 * 1.5f64.powi(step);
        let input = match self.request.range {
            Some([(_, a), (_, b)]) => (start + length * (b - a).abs()).clamp(a.min(b), a.max(b)),
            None if start == 0.0 => length.clamp(-1e12, 1e12),
            None => start * length.clamp(-30.0, 30.0).exp(),
        };
        if self.is_whole { input.round() } else { input }
    }

    /// Looks for a change of sign between an attempt and an input that cannot be judged. `last_change` is how much
    /// the figure moved in the step to that attempt.
    fn toward_edge(
        &mut self,
        mut good: Attempt,
        mut bad: f64,
        mut last_change: f64,
    ) -> Result<Option<Ends>, Diagnostic> {
        for _ in 0..if matches!(good.evaluation.solution.method, Method::Sim | Method::Exact) { 6 } else { 40 } {
            let Some(input) = self.middle(good.input, bad) else { break };
            match self.attempt(input)? {
                Some(new) if new.miss * good.miss <= 0.0 => return Ok(Some([good, new])),
                Some(new) => {
                    // Runs near the edge are the longest. They are of no use for a figure that levels off short of
                    // its target, or that has doubled its distance from it.
                    let change = (new.miss - good.miss).abs();
                    let levels_off = change <= last_change && 2.0 * change < new.miss.abs();
                    let recedes = new.miss.abs() > 2.0 * good.miss.abs();
                    if (levels_off || recedes) && new.evaluation.solution.method == Method::Sim {
                        break;
                    }
                    (good, last_change) = (new, change);
                }
                None => bad = input,
            }
        }
        Ok(None)
    }

    fn middle(&self, a: f64, b: f64) -> Option<f64> {
        Some(if self.is_whole { a.midpoint(b).round() } else { a.midpoint(b) })
            .filter(|&input| input != a && input != b)
    }

    /// Narrows a bracket. `None` if the figure jumps over its target.
    fn close(&mut self, mut ends: Ends) -> Result<Option<Attempt>, Diagnostic> {
        if self.is_whole {
            while let Some(input) = self.middle(ends[0].input, ends[1].input) {
                let Some(new) = self.attempt(input)? else { return Ok(None) };
                narrow(&mut ends, new);
            }
            // Short runs cannot tell which of two neighbours is the nearer.
            self.is_screening = false;
            for end in ends.iter_mut().filter(|end| end.evaluation.solution.simulation.is_some()) {
                *end = self.attempt(end.input)?.unwrap_or_else(|| end.clone());
            }
        } else if ends.iter().all(|end| end.miss.abs() > end.tolerance) {
            let [first, second] = [0, 1].map(|end| (ends[end].input, ends[end].miss));
            let (mut bracket, mut simulations) = (Bracket::new(first, second), 0);
            for _ in 0..MOST_STEPS {
                let input = bracket.next();
                let is_narrowest = ends.iter().any(|end| end.input == input);
                if is_narrowest || simulations == MOST_SIMULATIONS || ends.iter().all(|end| end.is_at_jump) {
                    break;
                }
                let Some(new) = self.attempt(input)? else { break };
                if new.miss.abs() <= new.tolerance {
                    return Ok(Some(new));
                }
                simulations += usize::from(new.evaluation.solution.method == Method::Sim);
                bracket.narrow(input, new.miss);
                narrow(&mut ends, new);
            }
        }
        let [a, b] = ends;
        let changes_method = a.evaluation.solution.method != b.evaluation.solution.method;
        let nearest = if a.miss.abs() < b.miss.abs() { a } else { b };
        if self.is_whole || nearest.miss.abs() <= nearest.allowance {
            return Ok(Some(nearest));
        }
        if changes_method && self.options.method == Method::Auto {
            // The jump may be only the difference between two methods. Simulation covers both sides.
            self.options.method = Method::Sim;
            return self.run(nearest.input);
        }
        Ok(None)
    }

    fn attempt(&mut self, input: f64) -> Result<Option<Attempt>, Diagnostic> {
        self.study.check_interrupted()?;
        self.attempts += 1;
        self.study.monitor.progress("seeking", 1.0 - 0.85f64.powi(self.attempts as i32));
        let study = Study { monitor: &Inner(self.study.monitor), ..self.study };
        let at = [Setting::new(&self.request.input, Value::Number(self.like.with_value(input)))];
        let result = study.compile(&at).and_then(|compiled| match self.is_estimate {
            true => Ok(study.estimate(compiled, None)),
            false => self.solve(study, compiled).map(Some),
        });
        self.study.check_interrupted()?;
        let attempt = match result {
            Ok(evaluation) => evaluation.and_then(|evaluation| self.judge(input, evaluation)),
            Err(error) => {
                self.failure = Some(error);
                None
            }
        };
        if let Some(attempt) = &attempt
            && self.closest.as_ref().is_none_or(|closest| attempt.miss.abs() < closest.miss.abs())
        {
            self.closest = Some(attempt.clone());
        }
        Ok(attempt)
    }

    /// A short simulation will do for a value that is far from the target, or right at a jump over it.
    fn solve(&self, study: Study, compiled: Compiled) -> Result<Evaluation, Diagnostic> {
        let may_simulate = matches!(self.options.method, Method::Auto | Method::Sim);
        if self.is_screening && may_simulate && self.options.customers.is_none() {
            let is_enough =
                |evaluation: &Evaluation| match Gap::of([self.request.figure, self.request.target], evaluation) {
                    _ if evaluation.solution.simulation.is_none() => true,
                    Some(gap) => gap.is_far() || gap.is_at_jump(),
                    None => !evaluation.solution.stable && evaluation.solution.evidence != Evidence::Undecided,
                };
            // Near the limit a rough run cannot even warm up, so the shortest full one takes its place.
            let by = |options: Options| study.solve(compiled.clone(), None, &options);
            let short = by(rough(&self.options)).or_else(|_| by(Options { precision: 1.0, ..self.options.clone() }))?;
            if is_enough(&short) {
                return Ok(short);
            }
        }
        study.solve(compiled, None, &self.options)
    }

    fn judge(&self, input: f64, evaluation: Evaluation) -> Option<Attempt> {
        let gap @ Gap { miss, noise, target, jumps } =
            Gap::of([self.request.figure, self.request.target], &evaluation)?;
        let digits = if evaluation.solution.method == Method::Exact { 1e-7 } else { 1e-10 };
        let rounding = (digits * target.abs()).max(f64::MIN_POSITIVE);
        // A wide interval excuses no large miss.
        let precision = self.options.precision * if jumps { 0.05 } else { 1.0 };
        let share = if target == 0.0 && !jumps { f64::INFINITY } else { precision * target.abs() };
        let tolerance = (0.5 * noise).min(share).max(rounding);
        let allowance = noise.min(3.0 * share).max(1e4 * rounding);
        Some(Attempt { input, miss, tolerance, allowance, is_at_jump: gap.is_at_jump(), evaluation })
    }
}

/// Puts `new` in place of the end that misses on the same side.
fn narrow(ends: &mut Ends, new: Attempt) {
    let end = usize::from(new.miss * ends[0].miss <= 0.0);
    ends[end] = new;
}
