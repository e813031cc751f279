//! A sample beside the distributions that were fitted to it: a histogram with densities, and a quantile plot.

use super::chart::{Chart, Mark, Series, legend};
use super::scale::Axis;
use crate::fit::{Candidate, TimesFit, cdf, quantile};
use crate::render::markup::{Anchor, Font, LINE, PALETTE, Svg};
use crate::render::numbers::significant;
use crate::source::wording;

const WIDTH: f64 = 720.0;
const MARGIN: f64 = 16.0;
/// So many of the best candidates are drawn.
const SHOWN: usize = 3;
const POINTS: usize = 160;

pub fn fitted_times(fit: &TimesFit) -> String {
    let (mut svg, width) = (Svg::default(), WIDTH - 2.0 * MARGIN);
    let title = format!("{}: {}", fit.column, wording::counted(fit.sample.sorted.len(), "time"));
    svg.text((MARGIN, 24.0), Anchor::Start, Font::HEADING, &Font::HEADING.fit(&title, width));
    let verdict = if fit.fits { "Best fit:" } else { "No family fits. The nearest is" };
    let top =
        svg.paragraph((MARGIN, 40.0), width, Font::SMALL, &format!("{verdict} {}", fit.candidates[0].expression()));
    let histogram = histogram(fit);
    let top = histogram.draw(&mut svg, (MARGIN, top + 10.0), width);
    let top = quantiles(fit).draw(&mut svg, (MARGIN, top + 6.0), width);
    let bottom = legend(&mut svg, &histogram.keys(), (MARGIN, top), width);
    svg.finish("chart", &format!("Distributions fitted to {title}"), WIDTH, bottom + MARGIN)
}

fn series(name: &str, color: &'static str, pattern: usize, points: impl Iterator<Item = (f64, f64)>) -> Series {
    Series { name: name.into(), color, pattern, marks: points.map(|(x, y)| Some(Mark { x, y, margin: 0.0 })).collect() }
}

fn curves<I: Iterator<Item = (f64, f64)>>(fit: &TimesFit, points: impl Fn(&Candidate) -> I) -> Vec<Series> {
    let best = fit.candidates.iter().take(SHOWN).enumerate();
    best.map(|(rank, candidate)| series(candidate.family, PALETTE[rank], rank, points(candidate))).collect()
}

/// Linear axes, and lines without dots.
fn chart(fit: &TimesFit, (x, range): (&str, [f64; 2]), y: Axis, series: Vec<Series>) -> Chart {
    let x = Axis::new(x.into(), format!(" {}", fit.unit().symbol));
    let inputs = (0..=POINTS).map(|point| range[0] + (range[1] - range[0]) * point as f64 / POINTS as f64).collect();
    Chart { x, y: Axis { is_linear: true, ..y }, inputs, series, is_stepped: true, ..Chart::default() }
}

fn histogram(fit: &TimesFit) -> Chart {
    let (sample, unit) = (&fit.sample, fit.unit().seconds);
    let sorted = &sample.sorted;
    // A long tail would squeeze the body into one bar; the quantile plot shows it.
    let (least, most) = (sorted[0], sorted[sorted.len() - 1 - sorted.len() / 100]);
    let wanted = (most - least).max(1e-3 * sample.mean) / sample.count().sqrt().clamp(4.0, 50.0);
    // Bars of whole steps of the clock, or some would hold one step more than others.
    let bar = (wanted / sample.resolution).ceil() * sample.resolution;
    let first = least - sample.resolution / 2.0;
    let edges: Vec<f64> = (0..=((most - first) / bar) as usize + 1).map(|index| first + index as f64 * bar).collect();
    let below = |edge: f64| sorted.partition_point(|&value| value < edge) as f64;
    let outline = edges.windows(2).flat_map(|pair| {
        let share = 100.0 * (below(pair[1]) - below(pair[0])) / sample.count();
        [(pair[0], 0.0), (pair[0], share), (pair[1], share), (pair[1], 0.0)].map(|(x, y)| (x.max(0.0) / unit, y))
    });
    let (from, to) = (first.max(0.0), edges[edges.len() - 1]);
    let mut all = vec![series("measured", LINE, 0, outline)];
    // The density over a bar's width, which is what the bars show, and is finite at 0 too.
    all.extend(curves(fit, |candidate| {
        let time = candidate.distribution.clone();
        let places =
            (0..=POINTS).map(move |point| first + bar / 2.0 + (to - first - bar) * point as f64 / POINTS as f64);
        places.map(move |x| (x / unit, 100.0 * (cdf(&time, x + bar / 2.0) - cdf(&time, x - bar / 2.0))))
    }));
    let title = format!("Share of the times in each {} {}", significant(bar / unit, 3), fit.unit().symbol);
    chart(fit, ("time", [from / unit, to / unit]), Axis::new(title, "%".into()), all)
}

fn quantiles(fit: &TimesFit) -> Chart {
    let (sorted, unit) = (&fit.sample.sorted, fit.unit());
    // Evenly spaced in the log-odds, which gives the tails their due.
    let reach = (sorted.len() as f64).clamp(2.0, 1000.0).ln();
    let level = |point: usize| 1.0 / (1.0 + (reach * (1.0 - 2.0 * point as f64 / POINTS as f64)).exp());
    let mut ranks: Vec<usize> = (0..=POINTS).map(|point| (level(point) * sorted.len() as f64) as usize).collect();
    ranks.dedup();
    let range = [ranks[0], ranks[ranks.len() - 1]].map(|rank| sorted[rank] / unit.seconds);
    let mut all = vec![series("measured", LINE, 0, range.into_iter().map(|x| (x, x)))];
    all.extend(curves(fit, |candidate| {
        let fitted = |rank: usize| quantile(&candidate.distribution, (rank as f64 + 0.5) / sorted.len() as f64);
        let points: Vec<_> =
            ranks.iter().map(|&rank| (sorted[rank] / unit.seconds, fitted(rank) / unit.seconds)).collect();
        points.into_iter()
    }));
    let y = Axis::new("Fitted quantile; a perfect fit lies on the grey line".into(), format!(" {}", unit.symbol));
    chart(fit, ("measured quantile", range), y, all)
}
