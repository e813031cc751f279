//! One column of times: its best distribution, and the reasons to doubt that any one will do.

use super::expression::{self, TimeUnit};
use super::families::{Candidate, candidates};
use super::grouped::Grouped;
use crate::source::measurements::{DataError, DataWarning, Measurements, order};
use crate::source::wording;

const INTERVALS: usize = 400;
/// With fewer values the families can hardly be told apart.
const FEWEST: usize = 30;

pub struct TimesFit {
    pub column: String,
    pub skipped: usize,
    pub sample: Grouped,
    /// Best first; not empty.
    pub candidates: Vec<Candidate>,
    /// Whether the best one is good.
    pub fits: bool,
    /// What to paste: the best candidate, or else the call that resamples the file.
    pub expression: String,
    pub warnings: Vec<DataWarning>,
}

impl TimesFit {
    /// `empirical` is the call that reads the same times, if they are in a file.
    pub fn new(times: Measurements, empirical: Option<String>) -> Result<Self, DataError> {
        let Measurements { values, column, skipped, clock, .. } = times;
        if order::mean(&values) < 1e-100 {
            return Err(DataError::new("every time in it is 0", "export the instants with a finer clock"));
        }
        let mut warnings = patterns(&values, &clock);
        let sample = Grouped::new(values, INTERVALS);
        let candidates = candidates(&sample);
        let fits = candidates[0].fits(&sample);
        if !fits {
            let help = match &empirical {
                Some(call) => format!("`empirical` is better, as it draws from the times themselves: `{call}`"),
                None => "give the model the measured times themselves".into(),
            };
            let (family, ks) = (candidates[0].family, expression::number(100.0 * candidates[0].ks, 2));
            let message = format!(
                "no family fits the times: the best, {family}, misplaces up to {ks}% of them, or their mean or spread"
            );
            warnings.insert(0, DataWarning::new(message, help));
        }
        let expression = empirical.filter(|_| !fits).unwrap_or_else(|| candidates[0].expression());
        Ok(Self { column, skipped, sample, candidates, fits, expression, warnings })
    }

    pub fn unit(&self) -> TimeUnit {
        TimeUnit::suiting(self.sample.mean)
    }
}

impl Candidate {
    pub fn expression(&self) -> String {
        expression::standalone(&self.distribution)
    }
}

/// What a model that draws each time afresh cannot show. `clock` is empty, or has the start of each time.
pub fn patterns(values: &[f64], clock: &[f64]) -> Vec<DataWarning> {
    let mut in_order: Vec<(f64, f64)> = clock.iter().copied().zip(values.iter().copied()).collect();
    // A log in order of the ends has its long times late.
    in_order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let by_start: Vec<f64> = in_order.into_iter().map(|(_, value)| value).collect();
    let series = if clock.is_empty() { values } else { &by_start };
    let mut warnings = Vec::new();
    if values.len() < FEWEST {
        let message = format!(
            "{} too few to tell the families apart",
            match values.len() {
                1 => "1 time is".into(),
                count => wording::counted(count, "time") + " are",
            }
        );
        warnings
            .push(DataWarning::new(message, format!("measure at least {FEWEST}, and some hundreds for a long tail")));
    }
    if let Some([first, last]) = order::trend(series).map(|means| means.map(expression::time)) {
        let message =
            format!("the times have a trend: their mean is {first} in the first third and {last} in the last");
        warnings.push(DataWarning::new(message, "fit only the period that is like the one you plan for"));
    }
    if let Some(rhythm) =
        Some(clock).filter(|clock| !clock.is_empty()).and_then(|clock| order::rhythm_of_values(values, clock))
    {
        let [low, high] =
            [rhythm.low, rhythm.high].map(|(hour, mean)| format!("{} from {hour:02}:00", expression::time(mean)));
        let message = format!("the times have a daily rhythm: their mean is {low} and {high}");
        warnings.push(DataWarning::new(message, "fit the hours that matter on their own, or give them classes"));
    }
    if let Some(correlation) = order::serial_correlation(series) {
        let effect = if correlation > 0.0 { "longer" } else { "shorter" };
        warnings.push(DataWarning::new(
            format!("neighbouring times have a correlation of {correlation:.2}"),
            format!("a model draws each time afresh, so the true waits are {effect} than its own; look for kinds of work to make classes of"),
        ));
    }
    warnings
}
