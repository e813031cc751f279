//! What must hold for any text: located diagnostics, a stable formatting, and a sound IR.

use std::sync::Arc;

use crate::ir::{Model, Place, Policy};
use crate::lower::Program;
use crate::render::diagnostics::{self, Format};
use crate::source::{Disk, Origin};
use crate::study;
use crate::syntax::format;

fn load(text: &str) -> Program {
    Program::load(Origin::Text("fuzz".into()), text.into(), &[], Arc::new(Disk))
}

/// Takes a text as far through the compiler as it goes, and says whether that was to a model.
pub fn exercise(text: &str) -> bool {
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
    assert_eq!(lowered.model.is_some(), !has_error && !program.is_library());
    let formatted = format::format(program.sources.file(Program::MAIN).text());
    if let Ok(formatted) = &formatted {
        assert_eq!(format::format(formatted).as_ref(), Ok(formatted));
    }
    let Some(model) = lowered.model else { return false };
    let again = load(&formatted.expect("what compiles can be formatted")).lower(&[]).model.expect("and still compiles");
    assert_eq!((&again.nodes, &again.routing, &again.terms), (&model.nodes, &model.routing, &model.terms));
    check_routing(&model);
    true
}

/// What the IR promises the solvers.
fn check_routing(model: &Model) {
    assert!(model.routing.is_sorted_by(|a, b| (a.from, a.class) < (b.from, b.class)));
    let mut open: Vec<_> = model.sources.iter().flat_map(|source| model.tables(Place::Pool(source.pool))).collect();
    let mut reached: Vec<_> = open.iter().map(|table| (table.from, table.class)).collect();
    assert!(!open.is_empty());
    while let Some(table) = open.pop() {
        let sum: f64 = table.routes.iter().map(|route| route.probability).sum();
        assert!(table.policy == Policy::Fork || (sum - 1.0).abs() < 1e-8, "{table:?} adds up to {sum}");
        if let Place::Node(node) = table.from {
            assert!(model.nodes[node].service.get(table.class).is_some_and(|time| time.mean() > 0.0));
        }
        let onward = table.routes.iter().filter(|route| route.probability > 0.0);
        let onward = onward.filter(|route| !matches!(route.to, Place::Pool(_) | Place::Join(_)));
        let join = if let Place::Fork(fork) = table.from { Some((Place::Join(fork), table.class)) } else { None };
        for next in onward.map(|route| (route.to, route.class)).chain(join) {
            if !reached.contains(&next) {
                reached.push(next);
                open.push(model.table(next.0, next.1).expect("whoever gets to a place has a way on"));
            }
        }
    }
}
