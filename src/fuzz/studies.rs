//! Every method and study on a model that compiles. Each may refuse it, but none may panic or show nonsense.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use crate::api::{
    Evaluation, Format, GraphFormat, GraphRequest, Method, Model, Monitor, Options, ReportRequest, SeekRequest,
    SizeRequest, SweepRequest, TableStyle, Vary,
};

/// A computation is cancelled once it has asked this often whether it should stop.
const MOST_POLLS: usize = 300;
/// Or after this long, since a large chain asks seldom.
const PATIENCE: Duration = Duration::from_millis(100);

/// A method or a study that gave an answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reached {
    Method(Method),
    Size,
    Seek,
    Sweep,
    Compare,
    Report,
    Graph,
}

impl Reached {
    pub const ALL: [Self; 9] = [
        Self::Method(Method::Refined),
        Self::Method(Method::Exact),
        Self::Method(Method::Sim),
        Self::Size,
        Self::Seek,
        Self::Sweep,
        Self::Compare,
        Self::Report,
        Self::Graph,
    ];
}

/// Bounds the work, and so also tries cancelling at arbitrary moments.
struct Impatient(AtomicUsize, Instant);

impl Default for Impatient {
    fn default() -> Self {
        Self(AtomicUsize::new(0), Instant::now())
    }
}

impl Monitor for Impatient {
    fn is_cancelled(&self) -> bool {
        self.0.fetch_add(1, Ordering::Relaxed) >= MOST_POLLS || self.1.elapsed() > PATIENCE
    }
}

/// Solves by every method, and runs the study that `seed` picks.
pub fn exercise(text: &str, seed: u64) -> Vec<Reached> {
    let model = Model::from_source(text).expect("it compiled a moment ago");
    let options = |method| Options { method, seed, customers: Some(500), effort: 1e-3, ..Options::default() };
    let mut reached = Vec::new();
    for method in [Method::Lc, Method::Refined, Method::ProductForm, Method::Exact, Method::Sim] {
        match model.evaluate_monitored(&options(method), &Impatient::default()) {
            Ok(evaluation) => reached.push(check(&evaluation)),
            Err(error) => assert_sound(&error.to_string()),
        }
    }
    let (study, shown) = study(&model, seed, &options(Method::Auto));
    reached.extend(shown.is_ok().then_some(study));
    assert_sound(&shown.unwrap_or_else(|error| error.to_string()));
    reached
}

fn study(model: &Model, seed: u64, options: &Options) -> (Reached, Result<String, crate::api::Error>) {
    let monitor = &Impatient::default();
    let formats = [Format::Table(TableStyle::default()), Format::Json, Format::Csv];
    let format = formats[(seed / 6 % 3) as usize];
    match seed % 6 {
        0 => {
            let require = vec!["system.response <= 20s".into()];
            let request = SizeRequest { require, max: Some(12), ..SizeRequest::default() };
            (Reached::Size, model.size(&request, options, monitor).map(|sizing| sizing.render(format)))
        }
        1 => {
            let request = SeekRequest { range: Some("1..9".into()), ..SeekRequest::new("k", "system.response", "5s") };
            (Reached::Seek, model.seek(&request, options, monitor).map(|found| found.render(format)))
        }
        2 => {
            let sweep = model.sweep(&SweepRequest::new([Vary::new("k", "1..3")]), options, monitor);
            let shown = sweep.map(|sweep| {
                let mut writer = sweep.writer(format);
                writer.start() + &writer.add(&sweep.run(0..sweep.points(), monitor)) + &writer.finish()
            });
            (Reached::Sweep, shown)
        }
        3 => (Reached::Compare, model.compare(options, monitor).map(|comparison| comparison.render(format))),
        4 => (Reached::Report, model.report(&ReportRequest::default(), options, monitor).map(|report| report.html)),
        _ => {
            let format = [GraphFormat::Svg, GraphFormat::Dot, GraphFormat::Mermaid][(seed / 6 % 3) as usize];
            (Reached::Graph, model.graph(&GraphRequest { format, ..GraphRequest::default() }).map(|graph| graph.text))
        }
    }
}

fn check(evaluation: &Evaluation) -> Reached {
    for (path, figure) in evaluation.figures() {
        assert!(figure.value.is_finite() && figure.half_width.is_none_or(|width| width >= 0.0), "{path}: {figure:?}");
        let name = path.rsplit('.').next().unwrap_or_default();
        let is_share = name.starts_with("p_") || ["utilization", "blocked", "down"].contains(&name);
        let range = if is_share { 0.0..=1.0 + 1e-9 } else { 0.0..=f64::MAX };
        assert!(path.contains("measures.") || range.contains(&figure.value), "{path}: {figure:?}");
    }
    for format in [Format::Table(TableStyle::default()), Format::Json, Format::Csv] {
        assert_sound(&evaluation.render(format));
    }
    Reached::Method(evaluation.method())
}

fn assert_sound(shown: &str) {
    assert!(!shown.contains("NaN") && !shown.contains("\"value\": null"), "{shown}");
}
