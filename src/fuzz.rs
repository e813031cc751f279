//! Seeded fuzzing of the parser, the compiler, the formatter and the closed forms, with mutations of
//! the project's own models and with generated ones. `SOQNC_FUZZ_CASES` sets how many of each.

use std::sync::Arc;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

use crate::ir::SingleClass;
use crate::ir::single_class::Place;
use crate::lower::Program;
use crate::render::diagnostics::{self, Format};
use crate::render::{csv, json, table};
use crate::solve::{Method, Options, Unwatched};
use crate::source::{Disk, Origin, stdlib};
use crate::study::{self, Compiled, Study};
use crate::syntax::{format, keywords, tokens};

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    ";", "{", "}", "(", ")", "[", "]", "[*]", ",", "->", "→", "..", ".", ":", "=", "\"", "/*", "*/", "//", "///", "#", "\n", "-",
    "^", "/", "%", "<=", "0", "1", "-1", "0,5", "1e308", "1e-320", "1e-9", "1e18", "3.5", "5m", "2/h", "0s", "[]", "[[1]]", "λ",
    "u\u{308}", "\u{a0}", "\u{1b}", "😀", "out", "nodes", "system.response", "sum(1..3)", "uniform(0, 1)", "quantile(", "\r", "\t",
];

fn fuzz(make: impl Fn(&mut Random) -> String + Sync) -> usize {
    let cases = std::env::var("SOQNC_FUZZ_CASES").map_or(1500, |cases| cases.parse().unwrap());
    let outcome = |seed: u64| {
        let text = make(&mut Random::seed_from_u64(seed));
        std::panic::catch_unwind(|| exercise(&text)).map_err(|_| format!("seed {seed} fails on:\n{text}\n"))
    };
    let outcomes: Vec<_> = (0..cases).into_par_iter().map(outcome).collect();
    let failures: String = outcomes.iter().filter_map(|outcome| outcome.clone().err()).collect();
    assert!(failures.is_empty(), "{failures}");
    outcomes.into_iter().filter(|outcome| outcome == &Ok(true)).count()
}

fn load(text: &str) -> Program {
    Program::load(Origin::Text("fuzz".into()), text.into(), &[], Arc::new(Disk))
}

/// Takes a text as far through the product as it goes, and says whether that was to a network.
fn exercise(text: &str) -> bool {
    let program = load(text);
    let lowered = study::check(&program, &[]);
    for diagnostic in &lowered.diagnostics {
        assert!(diagnostic.span().is_some() && diagnostic.help.is_some(), "{diagnostic:?}");
        let spans = diagnostic.labels.iter().map(|label| label.span).chain(diagnostic.fix.iter().map(|edit| edit.span));
        spans.for_each(|span| assert!(program.sources.file(span.file()).text().get(span.range()).is_some()));
    }
    for style in [Format::Human { color: false, width: Some(60) }, Format::Short, Format::Json] {
        let report = diagnostics::render(&program.sources, &lowered.diagnostics, style);
        assert!(!report.contains("Failed to read") && !report.contains("NaN"), "{report}");
    }
    let has_error = lowered.diagnostics.iter().any(|diagnostic| diagnostic.code.is_error());
    assert_eq!(lowered.network.is_some(), !has_error && !program.is_library());
    let formatted = format::format(program.sources.file(Program::MAIN).text());
    if let Ok(formatted) = &formatted {
        assert_eq!(format::format(formatted).as_ref(), Ok(formatted));
    }
    let Some(network) = lowered.network else { return false };
    let again =
        load(&formatted.expect("what compiles can be formatted")).lower(&[]).network.expect("and still compiles");
    assert_eq!((&again.nodes, &again.routes, &again.terms), (&network.nodes, &network.routes, &network.terms));
    check_routes(&network);
    let is_quick = network.nodes.iter().all(|node| node.timing.is_exponential()) && network.pool.size < Some(2000);
    let compiled = Compiled { model: (&network).into(), source_map: Arc::new(lowered.source_map) };
    for method in [Method::Lc, Method::Refined].into_iter().filter(|_| is_quick) {
        let options = Options { method, ..Options::default() };
        let study = Study {
            program: &program,
            settings: &[],
            options: &options,
            monitor: &Unwatched,
            spelling: study::as_flag,
        };
        let Ok(evaluation) = study.evaluate(compiled.clone()) else { continue };
        let shown = table::evaluation(&evaluation, evaluation.remedy(study), table::Style::default());
        assert!(!shown.contains("NaN") && !json::evaluation(&evaluation).contains("\"value\": null"), "{shown}");
        let rows = String::from_utf8(csv::evaluation(&evaluation)).unwrap();
        assert!(
            !rows.lines().any(|row| !row.starts_with("measures.") && !row.contains("require") && row.contains(",-")),
            "{rows}"
        );
    }
    true
}

/// What the IR promises the solvers.
fn check_routes(network: &SingleClass) {
    let reached = network.reached(|_| false);
    assert!(reached[0]);
    for place in (0..reached.len()).filter(|&place| reached[place]).map(Place::from_index) {
        let sum: f64 = network.routes_from(place).iter().map(|route| route.probability).sum();
        assert!((sum - 1.0).abs() < 1e-8, "the routes from {place:?} add up to {sum}");
    }
}

fn pick<'a>(random: &mut Random, options: &[&'a str]) -> &'a str {
    options.choose(random).expect("there are options")
}

fn mutated(random: &mut Random, original: &str) -> String {
    let (mut text, words) = (original.to_owned(), keywords().collect::<Vec<_>>());
    for _ in 0..random.random_range(1..4) {
        let all = tokens(&text);
        let code: Vec<_> = all.iter().filter(|token| !token.text.starts_with("//")).collect();
        let Some((here, other)) = code.choose(random).zip(code.choose(random)) else { break };
        let statement = text[other.start..].find(';').map_or("", |end| &text[other.start..=other.start + end]);
        let (range, new) = match random.random_range(0..8) {
            0 => (here.range(), ""),
            1 => (here.range(), pick(random, &words)),
            2 => (here.range(), pick(random, FRAGMENTS)),
            3 => (here.start..here.start, pick(random, FRAGMENTS)),
            4 => (here.end()..here.end(), statement),
            5 => (here.start..text.floor_char_boundary(here.start + random.random_range(0..60)), ""),
            _ => (
                here.range(),
                code.iter()
                    .cycle()
                    .skip(random.random_range(0..code.len()))
                    .find(|t| t.kind == here.kind)
                    .map_or("", |t| t.text),
            ),
        };
        text = [&text[..range.start], new, &text[range.end..]].concat();
    }
    text
}

fn expression(random: &mut Random, depth: u32, atoms: &[&str]) -> String {
    let inner = |random: &mut Random| expression(random, depth - 1, atoms);
    match if depth == 0 { 0 } else { random.random_range(0..9) } {
        0..4 => pick(random, atoms).into(),
        4 | 5 => format!("{} {} {}", inner(random), pick(random, &["+", "*", "/", "+", "-", "^"]), inner(random)),
        6 => format!("{}({})", pick(random, &["abs", "sqrt", "exp", "ceil", "max", "sum", ""]), inner(random)),
        7 => format!("[{}, {}][{}]", inner(random), inner(random), random.random_range(1..3)),
        _ => format!("(if {} < {} then {} else 1)", inner(random), inner(random), inner(random)),
    }
}

/// A model that is well formed, and often right.
fn generated(random: &mut Random) -> String {
    let number = |random: &mut Random| expression(random, 2, &["1", "2", "0.5", "k", "3", "1e-9", "1e9", "7"]);
    let mut text = format!(
        "import std.patterns;\nparam k = {};\narrivals {};\npool p size {};\n",
        random.random_range(1..4),
        pick(random, &["rate 0.01", "saturated", "rate 1e-12", "mean 30", "rate 0.2"]),
        pick(random, &["k", "5", "unlimited", "3 backlog 2", "40", "1 backlog 0"]),
    );
    let mut places = vec!["p".to_owned()];
    for index in 0..random.random_range(1..6) {
        let (name, time) = (format!("n{index}"), number(random));
        text += &match random.random_range(0..9) {
            0 => format!("junction {name};"),
            1 => format!("place {name} = bank(k, {time});"),
            2 => format!("place {name} = detour({}, 1, {time});", pick(random, &["0", "1", "1e-12", "30%"])),
            3 => format!("node {name} ps mean {time} speedup(n) {};", expression(random, 2, &["n", "1", "2"])),
            4 => format!(
                "if k > 1 {{ node {name} delay mean {time}; }} else {{ place {name} = rework({time}, 1, 0.5); }}"
            ),
            5 => format!("node {name} fcfs speedup [{time}, 1] rate 2;"),
            _ => format!(
                "node {name} {} mean {time};",
                pick(random, &["fcfs", "delay", "ps servers 2", "fcfs servers k"])
            ),
        };
        places.push(name);
    }
    for (index, from) in places.iter().enumerate() {
        let (next, other) = (&places[(index + 1) % places.len()], places.choose(random).expect("there is a pool"));
        let branch = format!("{other} {}, {next} rest", pick(random, &["0", "0.3", "1e-12", "1 - 1e-9", "1/(k + 1)"]));
        text +=
            &format!("\nroute {from} -> {};", if other == next || random.random_bool(0.5) { next } else { &branch });
    }
    let figures = [
        "system.response",
        "time_to_start(n0)",
        "nodes.n0.wait",
        "2",
        "system.throughput",
        "quantile(external.wait, 90%)",
    ];
    if random.random_bool(0.4) {
        text += &format!("\nmeasure m = {};\nrequire m <= {};", expression(random, 2, &figures), number(random));
    }
    text
}

#[test]
fn mutated_models_never_break_the_product() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = root.join("examples").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "soqn"));
    paths.sort();
    let mut originals: Vec<_> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    originals.extend(stdlib::MODULES.iter().map(|(_, text)| text.to_string()));
    let solved = fuzz(|random| {
        let original =
            if random.random_bool(0.3) { generated(random) } else { originals.choose(random).unwrap().clone() };
        mutated(random, &original)
    });
    assert!(solved > 0, "no mutation got as far as the solvers");
}

#[test]
fn generated_models_never_break_the_product() {
    assert!(fuzz(generated) > 100, "too few generated models got as far as the solvers");
}
