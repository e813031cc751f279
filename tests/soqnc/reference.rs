//! Models with known answers, and the errors of an approximation on them. Shared with the accuracy study.
//!
//! Each row of `tests/fixtures/accuracy.tsv` has figures and then a model. A figure is exact, or comes from a long
//! simulation and has the half-width of its 95% interval after a `±`.

use std::collections::BTreeMap;

use soqn::{Evaluation, Method, Model, Options};

const TABLE: &str = include_str!("../fixtures/accuracy.tsv");

pub struct Case {
    pub source: &'static str,
    /// The known figures, by path.
    pub figures: Vec<(&'static str, f64)>,
}

/// The relative errors on some models, sorted, by the path of the figure.
#[derive(Default)]
pub struct Errors(pub BTreeMap<&'static str, Vec<f64>>);

pub fn cases() -> Vec<Case> {
    let mut rows = TABLE.lines();
    let paths: Vec<_> = rows.next().unwrap().split('\t').collect();
    let case = |row: &'static str| {
        let (cells, source) = row.rsplit_once('\t').unwrap();
        let known = paths.iter().zip(cells.split('\t')).filter(|(_, cell)| !cell.is_empty());
        let figures = known.map(|(&path, cell)| (path, cell.split('±').next().unwrap().parse().unwrap())).collect();
        Case { source, figures }
    };
    rows.map(case).collect()
}

impl Case {
    /// `None` if the method refuses the model.
    pub fn solve(&self, method: Method) -> Option<Evaluation> {
        let mut options = Options::default();
        options.method = method;
        Model::from_source(self.source).unwrap().evaluate(&options).ok()
    }
}

impl Errors {
    /// A figure that the `answer` lacks is infinitely wrong.
    pub fn add(&mut self, case: &Case, answer: Option<&Evaluation>) {
        for &(path, truth) in &case.figures {
            let figure = answer.and_then(|answer| answer.figure(path));
            let error = figure.map_or(f64::INFINITY, |figure| (figure.value / truth - 1.0).abs());
            let errors = self.0.entry(path).or_default();
            errors.insert(errors.partition_point(|&other| other < error), error);
        }
    }

    /// The error in percent that the `share` of the models do not exceed.
    pub fn percentile(&self, path: &str, share: f64) -> f64 {
        let errors = &self.0[path];
        100.0 * errors[(share * errors.len() as f64).ceil() as usize - 1]
    }
}

/// The cases with the answers of `refined`, by what those say of their own error. Each kind of model has its sentence.
pub fn by_kind() -> BTreeMap<String, Vec<(Case, Evaluation)>> {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for case in cases() {
        let answer = case.solve(Method::Refined).unwrap_or_else(|| panic!("`refined` refuses {}", case.source));
        kinds.entry(answer.trust().to_owned()).or_default().push((case, answer));
    }
    kinds
}
