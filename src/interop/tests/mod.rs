//! Import and export in process, on the project's fixtures and on edits of them.

mod classes;
mod fuzz;
mod reading;
mod refusals;
mod round_trip;
mod systems;
mod writing;

use std::sync::Arc;

use super::import::Imported;
use super::{JmtFormat, export};
use crate::ir::{FigureKey, Model, SingleClass};
use crate::lower::{Program, SourceMap};
use crate::solve::{Basis, Options, Solution, Solver, Unwatched};
use crate::source::{Disk, Origin};

/// One M/M/1 queue `Dock`, with arrivals at rate 1 and service at rate 2.
const QUEUE: &str = include_str!("../../../tests/fixtures/jmt/queue.jsimg");
const YARD: &str = include_str!("../../../tests/fixtures/jmt/yard.jsimg");
const REPAIR: &str = include_str!("../../../tests/fixtures/jmt/repair.jsimg");
const SHOP: &str = include_str!("../../../tests/fixtures/jmt/shop.jmva");

fn import(xml: impl AsRef<[u8]>) -> Imported {
    super::import(Origin::Text("sample".into()), xml.as_ref().to_vec())
}

fn messages(imported: &Imported) -> String {
    imported.diagnostics.iter().map(|diagnostic| format!("{}\n", diagnostic.message)).collect()
}

#[track_caller]
fn text(xml: impl AsRef<[u8]>) -> String {
    let imported = import(xml);
    imported.model.clone().unwrap_or_else(|| panic!("{}", messages(&imported)))
}

#[track_caller]
fn lower(text: &str) -> (Model, SourceMap) {
    let lowered = Program::load(Origin::Text("model".into()), text.into(), &[], Arc::new(Disk)).lower(&[]);
    (lowered.model.unwrap_or_else(|| panic!("{text}\n{:?}", lowered.diagnostics)), lowered.source_map)
}

#[track_caller]
fn compile(text: &str) -> SingleClass {
    SingleClass::try_from(&lower(text).0).unwrap()
}

/// A model as a file, if it can be one, and what is said about it.
#[track_caller]
fn attempt(text: &str, format: JmtFormat) -> (Option<String>, String) {
    let (model, source_map) = lower(text);
    let (file, diagnostics) = export(&model, &source_map, "", format);
    (file, diagnostics.iter().map(|diagnostic| format!("{}\n", diagnostic.message)).collect())
}

#[track_caller]
fn written(text: &str, format: JmtFormat) -> String {
    let (file, said) = attempt(text, format);
    file.unwrap_or_else(|| panic!("{text}\n{said}"))
}

#[track_caller]
fn jsimg(text: &str) -> String {
    written(text, JmtFormat::Jsimg)
}

#[track_caller]
fn solution(model: &Model) -> Solution {
    Solver::new(model).unwrap().solve(model, &Options::default(), &Unwatched).unwrap()
}

/// The exact figure of an imported file.
#[track_caller]
fn exact(xml: &str, key: impl Into<FigureKey>) -> f64 {
    let figure = solution(&lower(&text(xml)).0).get(key).unwrap();
    assert_eq!(figure.basis, Basis::Exact);
    figure.value
}

#[track_caller]
fn assert_imports(xml: &str, lines: &[&str], warning: &str) {
    let (model, said) = (text(xml), messages(&import(xml)));
    lines.iter().for_each(|line| assert!(model.contains(line), "no {line:?} in\n{model}"));
    assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
}

#[track_caller]
fn assert_refused(xml: &str, words: &str, at: &str) {
    let imported = import(xml);
    let said = messages(&imported);
    assert!(imported.model.is_none() && said.contains(words), "no {words:?} in {said:?}");
    let place = imported.sources.text(imported.diagnostics[0].span().unwrap());
    assert!(place.contains(at), "{said} points at {place}");
}

#[track_caller]
fn network(xml: impl AsRef<[u8]>) -> SingleClass {
    compile(&text(xml))
}

/// `xml` with the first `old` after `landmark` replaced.
#[track_caller]
fn edit(xml: &str, landmark: &str, old: &str, new: &str) -> String {
    let (before, after) = xml.split_at(xml.find(landmark).expect(landmark));
    assert!(after.contains(old), "{old}");
    before.to_owned() + &after.replacen(old, new, 1)
}

/// [`QUEUE`] with another service strategy at its station.
fn with_strategy(class: &str, content: &str) -> String {
    let start = QUEUE.rfind("<subParameter classPath=\"jmt.engine.NetStrategies.ServiceStrategies.").unwrap();
    let end = start + QUEUE[start..].find("</parameter>").unwrap();
    format!("{}{}{}", &QUEUE[..start], object(class, class, content), &QUEUE[end..])
}

fn object(class: &str, name: &str, content: &str) -> String {
    format!("<subParameter classPath=\"jmt.engine.{class}\" name=\"{name}\">{content}</subParameter>")
}

fn value(name: &str, value: impl std::fmt::Display) -> String {
    format!("<subParameter classPath=\"java.lang.Double\" name=\"{name}\"><value>{value}</value></subParameter>")
}

fn distribution(class: &str, parameters: &[(&str, f64)]) -> String {
    let values: String = parameters.iter().map(|(name, number)| value(name, number)).collect();
    object(&format!("random.{class}"), class, "") + &object(&format!("random.{class}Par"), "distrPar", &values)
}

fn with_distribution(class: &str, parameters: &[(&str, f64)]) -> String {
    with_strategy("ServiceTimeStrategy", &distribution(class, parameters))
}

/// Exponential times with a formula for the mean from each number present on.
fn with_ranges(ranges: &[(usize, &str)]) -> String {
    let range = |(from, mean): &(usize, &str)| {
        let content = value("from", from) + &distribution("Exponential", &[("lambda", 1.0)]) + &value("function", mean);
        object("LDParameter", "LDParameter", &content)
    };
    with_strategy(
        "LoadDependentStrategy",
        &object("LDParameter", "LDParameter", &ranges.iter().map(range).collect::<String>()),
    )
}

/// `xml` with a bound on the queue of the station at `landmark`.
fn with_bound(xml: &str, landmark: &str, size: usize, rule: &str) -> String {
    edit(&edit(xml, landmark, "<value>-1", &format!("<value>{size}")), landmark, ">drop<", &format!(">{rule}<"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}
