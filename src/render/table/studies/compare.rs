//! The methods side by side.

use crate::ir::{FigureKey, NodeFigure, PoolFigure, PoolId, Scope, SystemFigure};
use crate::render::day;
use crate::render::numbers::significant;
use crate::render::table::evaluation::leading;
use crate::render::table::{Style, sections, sentence};
use crate::render::verdict::{self, shown};
use crate::study::{Comparison, Evaluation};

/// The classes, and the pools, that get a row of their own.
const MOST_PARTS: usize = 6;

/// The figures to compare, with their paths.
fn figures(best: &Evaluation) -> Vec<(String, FigureKey)> {
    let model = &best.model;
    let mut figures: Vec<(String, FigureKey)> =
        best.measures().map(|(name, path)| (name.into(), path.into())).collect();
    let system = [SystemFigure::MaxArrivalRate].into_iter().chain(leading(best));
    figures.extend(system.map(|figure| (figure.path().into(), figure.into())));
    let response = SystemFigure::Response.path();
    for class in model.class_ids().take(if model.has_classes() { MOST_PARTS } else { 0 }) {
        let key = Scope::of_class(class).key(SystemFigure::Response);
        figures.push((format!("classes.{}.{response}", model.classes[class].name), key));
    }
    for (index, pool) in model.pools.iter().enumerate().take(if model.pools.len() > 1 { MOST_PARTS } else { 0 }) {
        figures.push((format!("pools.{}.wait", pool.name), (PoolId(index), PoolFigure::Wait).into()));
    }
    if let Some((step, _)) = day::peak(best, SystemFigure::Response.into()) {
        figures.push((format!("timeline[{}].{response}", step + 1), Scope::of_step(step).key(SystemFigure::Response)));
    }
    if let Some((node, _)) = best.bottleneck() {
        figures.push((format!("nodes.{}.wait", model.nodes[node].name), (node, NodeFigure::Wait).into()));
    }
    figures
}

pub fn comparison(Comparison { results, best, left_out }: &Comparison, style: Style) -> String {
    let best = &results[*best].0;
    let row = |(name, key): (String, FigureKey)| {
        let cells = results.iter().flat_map(|(evaluation, _)| {
            let (own, truth) = (evaluation.solution.get(key), best.solution.value(key).filter(|&truth| truth != 0.0));
            let error = own
                .zip(truth)
                .map(|(own, truth)| 100.0 * (own.value / truth - 1.0))
                .filter(|error| error.abs() >= 0.05);
            [own.map(|own| shown(evaluation, key.path, own)), error.map(|error| format!("{error:+.1}%"))]
                .map(Option::unwrap_or_default)
        });
        Some([name].into_iter().chain(cells).collect::<Vec<_>>())
            .filter(|row| row[1..].iter().any(|cell| !cell.is_empty()))
    };
    let each = |first: &str, cell: &dyn Fn(&Evaluation, f64) -> String| -> Vec<String> {
        let cells = results.iter().flat_map(|(evaluation, time)| [cell(evaluation, time.as_secs_f64()), String::new()]);
        [first.to_owned()].into_iter().chain(cells).collect()
    };
    let times = each("run time", &|_, seconds| format!("{} ms", significant(1e3 * seconds, 2)));
    let header = each("Figure", &|evaluation, _| evaluation.solution.method.to_string());
    let table =
        style.columns(Some(header), figures(best).into_iter().filter_map(row).chain([times]).collect(), |column| {
            column % 2 == 0
        });
    let mut notes = format!("Errors are against `{}`, the best available.\n", best.solution.method);
    for (Evaluation { solution, warnings, .. }, _) in results {
        notes += &format!("{} {}\n", style.paint("1", &format!("{}:", solution.method)), solution.trust);
        notes.extend(warnings.iter().map(|warning| style.warning(warning)));
    }
    notes.extend(
        left_out
            .iter()
            .map(|(method, why)| format!("{} left out: {}\n", style.paint("1", &format!("{method}:")), sentence(why))),
    );
    sections([style.finding(&verdict::stability(best)), table, notes])
}
