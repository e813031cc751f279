//! Control variates: takes from each sum the part of its noise that quantities of mean zero explain.
//!
//! The coefficients are fitted by least squares on batches. The replications are dealt into a ring of
//! folds, and each fold is corrected with coefficients from the half of the ring that follows it. No
//! replication helps to fit its own correction, so the correction has mean zero however bad the fit is.
//! No two folds help to fit each other's, so the corrected replications are uncorrelated, and their spread
//! still gives the interval. This extends the splitting scheme of Avramidis and Wilson.

use rayon::prelude::*;

/// An odd number, so that of any two folds exactly one follows the other.
const FOLDS: usize = 7;
/// Batches for each control that is used. With fewer, the noise of the fit outweighs its gain.
const BATCHES_A_CONTROL: usize = 4;
/// A control must be of some size in about this many batches.
const FEWEST_ACTIVE: f64 = 25.0;
/// A control whose mean lies more standard errors from 0 is balanced by something rare that was not seen.
/// Regressing on it would remove a figure's value along with its noise.
const MOST_DRIFT: f64 = 4.5;
/// A control that earlier ones explain but for this share of its square adds only rounding errors.
const LEAST_NOVELTY: f64 = 1e-7;

/// One replication: for each batch, the changes in the controls, the customers served, and the sums.
pub type Rows = Vec<Vec<f64>>;

/// For each replication, what to subtract from its first sums. `None` if there is too little to fit.
pub fn corrections(replications: &[Rows], controls: usize) -> Option<Vec<Vec<f64>>> {
    let width = replications.iter().flatten().next()?.len();
    let count = FOLDS.min(replications.len() - usize::from(replications.len().is_multiple_of(2)));
    let folds: Vec<Moments> = (0..count)
        .into_par_iter()
        .map(|fold| Moments::of(replications.iter().skip(fold).step_by(count).flatten(), controls, width))
        .collect();
    let fits: Vec<Fit> = (0..count)
        .map(|fold| {
            let mut training = Moments::of([].iter(), controls, width);
            (1..=count / 2).for_each(|ahead| training.add(&folds[(fold + ahead) % count]));
            training.fit()
        })
        .collect();
    let correct = |(index, rows): (usize, &Rows)| fits[index % count].correction(rows, width - controls - 1);
    fits.iter().any(|fit| !fit.is_empty()).then(|| replications.iter().enumerate().map(correct).collect())
}

/// Sums over batches.
struct Moments {
    batches: usize,
    /// For each control, and then for the number of customers, its products with every column from its
    /// own on. Earlier columns hold 0.
    products: Vec<Vec<f64>>,
    /// The absolute values of each control.
    magnitudes: Vec<f64>,
}

/// The controls in use, each with its coefficient for every sum.
struct Fit(Vec<(usize, Vec<f64>)>);

fn add_multiple(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(sum, value)| *sum += factor * value);
}

impl Moments {
    fn of<'a>(rows: impl Iterator<Item = &'a Vec<f64>>, controls: usize, width: usize) -> Self {
        let mut moments =
            Self { batches: 0, products: vec![vec![0.0; width]; controls + 1], magnitudes: vec![0.0; controls] };
        for row in rows {
            moments.batches += 1;
            moments.magnitudes.iter_mut().zip(row).for_each(|(sum, value)| *sum += value.abs());
            for (column, products) in moments.products.iter_mut().enumerate() {
                add_multiple(&mut products[column..], row[column], &row[column..]);
            }
        }
        moments
    }

    fn add(&mut self, other: &Self) {
        self.batches += other.batches;
        add_multiple(&mut self.magnitudes, 1.0, &other.magnitudes);
        self.products.iter_mut().zip(&other.products).for_each(|(own, more)| add_multiple(own, 1.0, more));
    }

    /// Solves the normal equations by symmetric elimination, passing over the controls that are unfit.
    /// The number of customers is the last regressor, and stands for the intercept.
    fn fit(self) -> Fit {
        let Self { batches, mut products, magnitudes } = self;
        let customers = magnitudes.len();
        let squares: Vec<f64> = products.iter().enumerate().map(|(column, products)| products[column]).collect();
        let mut used = Vec::new();
        for control in 0..customers {
            let (done, rest) = products.split_at_mut(control + 1);
            let row = &done[control];
            let pivot = row[control];
            let drift = row[customers] / (pivot * squares[customers] / batches as f64).sqrt();
            // Every test fails on a NaN.
            if used.len() < batches / BATCHES_A_CONTROL
                && magnitudes[control] * magnitudes[control] >= FEWEST_ACTIVE * squares[control]
                && pivot > LEAST_NOVELTY * squares[control]
                && drift.abs() <= MOST_DRIFT
            {
                used.push(control);
                for (column, later) in (control + 1..).zip(rest) {
                    add_multiple(&mut later[column..], -row[column] / pivot, &row[column..]);
                }
            }
        }
        if used.is_empty() || products[customers][customers] <= LEAST_NOVELTY * squares[customers] {
            return Fit(Vec::new());
        }
        let mut solved: Vec<(usize, Vec<f64>)> = Vec::new();
        for regressor in used.into_iter().chain([customers]).rev() {
            let row = &products[regressor];
            let mut coefficients = row[customers + 1..].to_vec();
            solved.iter().for_each(|(later, known)| add_multiple(&mut coefficients, -row[*later], known));
            coefficients.iter_mut().for_each(|coefficient| *coefficient /= row[regressor]);
            solved.push((regressor, coefficients));
        }
        solved.remove(0);
        Fit(solved)
    }
}

impl Fit {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn correction(&self, rows: &Rows, sums: usize) -> Vec<f64> {
        let mut correction = vec![0.0; sums];
        for (control, coefficients) in &self.0 {
            add_multiple(&mut correction, rows.iter().map(|row| row[*control]).sum(), coefficients);
        }
        correction
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::sampling::random::Random;

    /// 16 replications of 64 batches of one customer, with two controls and one sum.
    fn batches(mut batch: impl FnMut(&mut Random) -> ([f64; 2], f64)) -> Vec<Rows> {
        let mut random = Random::new(1);
        let mut row = || {
            let ([first, second], sum) = batch(&mut random);
            vec![first, second, 1.0, sum]
        };
        (0..16).map(|_| (0..64).map(|_| row()).collect()).collect()
    }

    fn corrected_means(replications: &[Rows]) -> Vec<f64> {
        let corrections = corrections(replications, 2).unwrap();
        let total = |rows: &Rows| rows.iter().map(|row| row[3]).sum::<f64>();
        replications.iter().zip(corrections).map(|(rows, correction)| (total(rows) - correction[0]) / 64.0).collect()
    }

    #[test]
    fn noise_that_the_controls_explain_is_removed() {
        let replications = batches(|random| {
            let (a, b) = (random.normal(), random.normal());
            ([a, a + b], 5.0 + 3.0 * a - 2.0 * b)
        });
        assert!(corrected_means(&replications).iter().all(|mean| (mean - 5.0).abs() < 1e-9));
    }

    #[test]
    fn a_control_that_never_saw_its_other_side_is_left_out() {
        // Together the controls give the sum exactly, but their difference is always negative.
        let replications = batches(|random| {
            let (noise, value) = (random.normal(), random.exponential());
            ([noise, noise - 0.01 * value], value + noise)
        });
        let mean = corrected_means(&replications).iter().sum::<f64>() / 16.0;
        assert!((mean - 1.0).abs() < 0.12, "{mean}");
    }

    #[test]
    fn a_replication_has_no_say_in_its_own_coefficients() {
        let mut replications = batches(|random| ([random.normal(), random.normal()], random.normal()));
        let before = corrections(&replications, 2).unwrap();
        replications[0].iter_mut().for_each(|row| row[3] += row[0]);
        let after = corrections(&replications, 2).unwrap();
        let changed: Vec<_> = (0..FOLDS).filter(|&fold| before[fold] != after[fold]).collect();
        assert_eq!(changed, [4, 5, 6]);
    }
}
