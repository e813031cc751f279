//! What the order of a series holds that a distribution cannot: a trend, correlation, bursts and a daily rhythm.
//!
//! Each test asks for an effect that is both beyond chance, by about four standard errors, and large enough to matter.

const HOUR: f64 = 3600.0;
const STANDARD_ERRORS: f64 = 4.0;
/// Shorter series are not tested.
const FEWEST: usize = 20;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
}

/// "only rises" or the like, if the values follow their position too closely to be durations.
pub fn steady_direction(values: &[f64]) -> Option<&'static str> {
    let count = |is: fn(&f64, &f64) -> bool| values.windows(2).filter(|pair| is(&pair[0], &pair[1])).count();
    // Seven different values are in order by chance once in 2,520 times.
    match (count(f64::lt), count(f64::gt)) {
        (6.., 0) => return Some("only ever rises"),
        (0, 6..) => return Some("only ever falls"),
        _ if values.len() < FEWEST => return None,
        _ => {}
    }
    let (length, middle) = (values.len() as f64, (values.len() - 1) as f64 / 2.0);
    let covariance = values.iter().enumerate().map(|(at, value)| (at as f64 - middle) * value).sum::<f64>() / length;
    let correlation = covariance / (variance(values) * (length * length - 1.0) / 12.0).sqrt();
    (correlation.abs() > 0.95 && correlation.is_finite()).then_some(if correlation > 0.0 { "rises" } else { "falls" })
}

/// The correlation between neighbours, if it matters. Values are squashed first, so that no outlier decides it.
pub fn serial_correlation(values: &[f64]) -> Option<f64> {
    let scale = mean(values);
    let squashed: Vec<f64> = values.iter().map(|value| value / (value + scale)).collect();
    let (mean, variance, length) = (mean(&squashed), variance(&squashed), values.len() as f64);
    let covariance = squashed.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum::<f64>() / length;
    let correlation = covariance / variance;
    let least = (STANDARD_ERRORS / length.sqrt()).max(0.1);
    (values.len() >= FEWEST && variance > 1e-12 && correlation.abs() > least).then_some(correlation)
}

/// The means of the first and the last third, if they differ by over a tenth.
pub fn trend(values: &[f64]) -> Option<[f64; 2]> {
    let third = values.len() / 3;
    let (first, last) = (&values[..third], &values[values.len() - third..]);
    let error = ((variance(first) + variance(last)) / third as f64).sqrt();
    let change = (mean(last) - mean(first)).abs();
    (values.len() >= FEWEST && change > STANDARD_ERRORS * error && change > 0.1 * mean(values))
        .then(|| [mean(first), mean(last)])
}

/// The share of gaps that are next to nothing, if there are far more than chance and a coarse clock explain.
pub fn bursts(gaps: &[f64]) -> Option<f64> {
    // Against the gaps of working hours, so that a night does not make all the others look short.
    let mut sorted = gaps.to_vec();
    let long = *sorted.select_nth_unstable_by(gaps.len().checked_sub(1)? * 39 / 40, f64::total_cmp).1;
    let tick = gaps.iter().copied().filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
    let share = gaps.iter().filter(|&&gap| gap < long / 100.0).count() as f64 / gaps.len() as f64;
    let is_coarse = tick > long / 12.0 && gaps.iter().all(|gap| (gap / tick - (gap / tick).round()).abs() < 1e-6);
    // On a coarse clock, random arrivals tie this often when the longest gaps are so many ticks.
    let by_chance = if is_coarse && long > tick { (3.7 * tick / long / 2.0).min(1.0) } else { 0.04 };
    (gaps.len() >= FEWEST && share > 0.25 + by_chance).then_some(share)
}

/// The squared coefficient of variation of gaps at a steady rate, from how much neighbours differ.
///
/// This is Shinomoto's local variation, which a slow change of the rate does not touch. It assumes gamma gaps.
pub fn local_scv(gaps: &[f64]) -> f64 {
    let pairs = gaps.windows(2).filter(|pair| pair[0] + pair[1] > 0.0);
    let contrasts: Vec<f64> = pairs.map(|pair| ((pair[0] - pair[1]) / (pair[0] + pair[1])).powi(2)).collect();
    if contrasts.is_empty() { 1.0 } else { (2.0 * mean(&contrasts) / (1.0 - mean(&contrasts))).min(100.0) }
}

pub fn gaps(instants: &[f64]) -> Vec<f64> {
    instants.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// The hours of the day in which something is lowest and highest, and its values then.
#[derive(Debug, Clone, Copy)]
pub struct Rhythm {
    pub low: (usize, f64),
    pub high: (usize, f64),
}

impl Rhythm {
    fn of(levels: impl Iterator<Item = (usize, f64)> + Clone) -> Option<Self> {
        let by_level = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        Some(Self { low: levels.clone().min_by(by_level)?, high: levels.max_by(by_level)? })
    }
}

fn hour_of_day(clock: f64) -> usize {
    (clock / HOUR).floor().rem_euclid(24.0) as usize
}

/// Whether a chi-square statistic over so many groups is beyond chance.
pub fn is_significant(chi_square: f64, groups: usize) -> bool {
    let freedom = groups.saturating_sub(1) as f64;
    // The cube root of a chi-square variable is nearly normal (Wilson and Hilferty).
    let spread = 2.0 / (9.0 * freedom);
    groups > 1 && (chi_square / freedom).cbrt() > 1.0 - spread + STANDARD_ERRORS * spread.sqrt()
}

/// How the mean of `values` follows the hour on the `clock`, if it does.
pub fn rhythm_of_values(values: &[f64], clock: &[f64]) -> Option<Rhythm> {
    let mut hours = [(0.0, 0.0); 24];
    for (value, &clock) in values.iter().zip(clock) {
        let (count, sum) = &mut hours[hour_of_day(clock)];
        (*count, *sum) = (*count + 1.0, *sum + value);
    }
    let levels = || (0..24).filter(|&hour| hours[hour].0 >= 10.0).map(|hour| (hour, hours[hour].1 / hours[hour].0));
    let (mean, variance) = (mean(values), variance(values));
    let between: f64 = levels().map(|(hour, level)| hours[hour].0 * (level - mean).powi(2)).sum();
    let matters = (between / values.len() as f64).sqrt() > 0.07 * mean;
    Rhythm::of(levels()).filter(|_| matters && is_significant(between / variance, levels().count()))
}

/// How the arrivals an hour follow the clock, if they do. `clock` is sorted.
///
/// A chi-square test of the counts by hour of the day, scaled for arrivals that are more irregular than Poisson's.
pub fn rhythm_of_arrivals(clock: &[f64]) -> Option<Rhythm> {
    let mut distinct = clock.to_vec();
    distinct.dedup();
    let (first, last) = (*clock.first()?, *clock.last()?);
    let (mut counts, mut hours) = ([0.0; 24], [0.0; 24]);
    clock.iter().for_each(|&at| counts[hour_of_day(at)] += 1.0);
    let mut days: Vec<f64> = distinct.iter().map(|at| (at / (24.0 * HOUR)).floor()).collect();
    days.dedup();
    for (day, hour) in days.iter().flat_map(|day| (0..24).map(move |hour| (day, hour))) {
        let from = (24.0 * day + hour as f64) * HOUR;
        hours[hour] += ((from + HOUR).min(last) - from.max(first)).max(0.0) / HOUR;
    }
    let levels = || (0..24).filter(|&hour| hours[hour] > 0.5).map(|hour| (hour, counts[hour] / hours[hour]));
    let rate = clock.len() as f64 / hours.iter().sum::<f64>();
    let chi_square: f64 = levels().map(|(hour, level)| hours[hour] * (level - rate).powi(2) / rate).sum();
    // Those that arrive together count as one.
    let together =
        clock.chunk_by(|a, b| a == b).map(|group| group.len().pow(2) as f64).sum::<f64>() / clock.len() as f64;
    let is_coarse = bursts(&gaps(clock)).is_none();
    let dispersion = 1.2 * local_scv(&gaps(&distinct)).max(1.0) * if is_coarse { 1.0 } else { together };
    let matters = (chi_square / clock.len() as f64).sqrt() > 0.1;
    Rhythm::of(levels())
        .filter(|_| clock.len() >= FEWEST && matters && is_significant(chi_square / dispersion, levels().count()))
}
