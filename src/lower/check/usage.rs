//! Each class has the values that it needs, and each class and priority is of some use.

use super::states::States;
use crate::ir::Discipline;
use crate::lower::backtrace::Backtrace;
use crate::lower::expand::Role;
use crate::lower::reporter::Reporter;
use crate::source::{Code, Diagnostic, wording};

pub fn check_values(states: &States, log: &mut Reporter) {
    let draft = states.graph.draft;
    for state in states.ids().filter(|_| !draft.classes.is_empty()) {
        let (vertex, class) = states.get(state);
        let lacking = match states.role(state) {
            Role::Node(node) => {
                let options = draft.nodes[node].options.as_ref().filter(|own| own.service.values.get(class).is_none());
                options.map(|options| ("time", options.service_span, options.service.origin))
            }
            Role::Fork(fork) => {
                let parts = draft.forks[fork].parts.as_ref().filter(|parts| parts.values.get(class).is_none());
                parts.map(|parts| ("number of parts", draft.forks[fork].parts_span, parts.origin))
            }
            Role::Pool(_)
            | Role::Held(_)
            | Role::Join(_)
            | Role::Junction
            | Role::Entry
            | Role::Exit
            | Role::Unknown => None,
        };
        let Some((what, span, origin)) = lacking else { continue };
        log.report_once(Code::ClassValue, span, draft.vertices[vertex].backtrace, || {
            let (place, name) = (wording::quoted(&draft.name(vertex)), &draft.classes[class]);
            let message = format!("{place} has no {what} for the class `{name}`, which gets there");
            let help = format!("add `{name}: …` or `rest: …` to `by_class`, or give the class routes of its own");
            let error = Diagnostic::new(Code::ClassValue, message).label(span, "").help(help);
            match origin.filter(|&origin| origin != span) {
                Some(origin) => error.label(origin, "it comes from here"),
                None => error,
            }
        });
    }
}

pub fn check_classes(states: &States, log: &mut Reporter) {
    let draft = states.graph.draft;
    let mut is_used = vec![false; states.graph.classes()];
    states.ids().for_each(|state| is_used[states.get(state).1] = true);
    draft.links.iter().filter_map(|link| link.switch).for_each(|class| is_used[class] = true);
    for ((name, &span), _) in draft.classes.iter().zip(&draft.class_spans).zip(is_used).filter(|(_, is_used)| !is_used)
    {
        log.report_once(Code::Unused, span, Backtrace::default(), || {
            let help = format!("add `arrivals {name}: rate …;`, switch to it with `as {name}`, or remove it");
            Diagnostic::new(Code::Unused, format!("no customer is ever of the class `{name}`"))
                .label(span, "")
                .help(help)
        });
    }
    let nodes =
        draft.nodes.iter().filter(|node| matches!(node.discipline, Discipline::Priority | Discipline::Preemptive));
    let pools = draft.pools.iter().filter_map(|pool| Some((pool.vertex, pool.options.as_ref()?.priority?)));
    let mut queues = nodes.map(|node| (node.vertex, node.discipline_span)).chain(pools);
    match draft.priority {
        Some((statement, _)) if queues.next().is_none() => {
            let help =
                "make a node `priority` or `preemptive` instead of `fcfs`, or add `priority` after a pool's size";
            let warning =
                Diagnostic::new(Code::Priority, "no queue is served by priority, so this order changes nothing");
            log.note(warning.label(statement, "").help(help));
        }
        Some(_) => {}
        None => queues.for_each(|(vertex, span)| {
            log.report_once(Code::Priority, span, draft.vertices[vertex].backtrace, || {
                let message =
                    format!("{} serves by priority, but all customers are equal", wording::quoted(&draft.name(vertex)));
                let help = match &draft.classes[..] {
                    [first, second, ..] => format!("say who goes first, as in `priority {first} > {second};`"),
                    _ => "declare classes and their order, as in `class rush, normal; priority rush > normal;`".into(),
                };
                Diagnostic::new(Code::Priority, message).label(span, "").help(help)
            });
        }),
    }
}
