//! What `soqnc fit` found.

use super::style::{Style, sections};
use crate::fit::{Candidate, Check, NetworkFit, TimeUnit, TimesFit};
use crate::render::numbers::{Numbers, significant};
use crate::source::wording;

fn time(seconds: f64, unit: TimeUnit) -> String {
    format!("{} {}", significant(seconds / unit.seconds, 4), unit.symbol)
}

fn skipped(rows: usize) -> String {
    if rows == 0 { String::new() } else { format!(" ({} skipped)", wording::counted(rows, "row")) }
}

pub fn fitted_times(fit: &TimesFit, style: Style) -> String {
    let (sample, unit) = (&fit.sample, fit.unit());
    let read = format!(
        "Read {} from {}{}: mean {}, cv {}.\n",
        wording::counted(sample.sorted.len(), "time"),
        wording::quoted(&fit.column),
        skipped(fit.skipped),
        time(sample.mean, unit),
        significant(sample.cv, 3)
    );
    let (code, lead) = match fit.fits {
        true => ("1;32", "Best fit:"),
        false if fit.expression == fit.candidates[0].expression() => ("1;31", "No family fits. The nearest is:"),
        false => ("1;31", "No family fits. Use the times themselves:"),
    };
    let row = |own: &Candidate| {
        let behind = format!("+{:.1}", own.bic - fit.candidates[0].bic);
        vec![own.family.into(), behind, format!("{:.3}", own.ks), own.expression()]
    };
    let header = ["Family", "BIC", "KS", "Expression"].map(String::from).to_vec();
    let table = style.columns(Some(header), fit.candidates.iter().map(row).collect(), |column| column % 3 == 0);
    let key = "BIC is counted from the best, and under +2 is as good. KS is the largest gap between the distribution functions.\n";
    sections([format!("{} {}\n{read}", style.paint(code, lead), fit.expression), table, key.into()])
}

pub fn fitted_network(fit: &NetworkFit, style: Style) -> String {
    let (visits, cases) = (wording::counted(fit.visits, "visit"), wording::counted(fit.cases, "case"));
    let row = |check: &Check| {
        let unit = TimeUnit::suiting(fit.checks[fit.checks.len() - 1].log);
        let model =
            check.model.map(|figure| Numbers::default().figure(figure.scaled(1.0 / unit.seconds), Default::default()));
        vec![
            check.path.clone(),
            time(check.log, unit),
            model.map_or("-".into(), |figure| format!("{figure} {}", unit.symbol)),
            check.gap().map_or("-".into(), |gap| format!("{:+.0}%", (100.0 * gap).round() + 0.0)),
        ]
    };
    let header = ["Figure", "Log", "Model", "Gap"].map(String::from).to_vec();
    let table = style.columns(Some(header), fit.checks.iter().map(row).collect(), |column| column == 0);
    sections([format!("{} {visits} by {cases}{}.\n", style.paint("1", "Fitted:"), skipped(fit.skipped)), table])
}
