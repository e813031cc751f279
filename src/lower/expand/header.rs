//! What holds for the model as a whole: its horizon, and how its arrivals and pools fit together.

use super::completion::completion;
use super::expander::Expander;
use super::parts::{HorizonDraft, PoolOptions, SourceDraft};
use crate::ir::PoolId;
use crate::lower::imports::MAIN;
use crate::lower::inputs::{ARRIVAL_RATE, POOL_SIZE, rate_setting, size_setting};
use crate::lower::value::Step;
use crate::source::{Code, Diagnostic, Span, wording};
use crate::syntax::Dimension;
use crate::syntax::ast::{Horizon, Kind, Statement};

/// Whether a statement that did not parse, or that stands in a layout, may be the one with this keyword.
fn may_hold(statements: &[Statement], keyword: &str, in_layout: bool) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        Kind::Broken(words) => words.iter().any(|word| word.text == keyword) || words.is_empty(),
        Kind::Pool(pool) => in_layout && !pool.is_held() && keyword == "pool",
        Kind::Arrivals(_) => in_layout && keyword == "arrivals",
        kind => kind.bodies().iter().any(|body| may_hold(body, keyword, in_layout || matches!(kind, Kind::Layout(_)))),
    })
}

impl<'a> Expander<'a, '_> {
    /// Reports a second statement of a kind of which there can be only one.
    pub fn second(&mut self, what: &str, first: Span, second: Span, help: &str) {
        let error =
            Diagnostic::new(Code::OneOfEach, format!("a model has only one {what}")).label(second, "a second one");
        let error = if first == second { error } else { error.label(first, "the first") };
        self.note(error.help(help));
    }

    pub fn horizon(&mut self, horizon: &'a Horizon, statement: Span) {
        if let Some(first) = &self.draft.horizon {
            return self.second("horizon", first.statement, statement, "remove one");
        }
        let length = self.values.measured(&horizon.length, Dimension::TIME, "a horizon").and_then(|time| {
            if time.amount.known() == Some(0.0) {
                let help = "give the length of one run, as in `horizon 8h;`";
                return self.values.out_of_range(horizon.length.span, "a horizon", "above zero", time, help);
            }
            let seconds = self.values.positive(time, horizon.length.span, "a horizon")?;
            Some(Step { seconds, unit: time.unit, origin: horizon.length.span })
        });
        let step = horizon.step.as_ref().and_then(|step| self.values.step(step, None, step.span));
        if !self.values.log.is_undecided() {
            self.draft.horizon = Some(HorizonDraft { statement, length, step });
        }
    }

    pub fn check_header(&mut self) {
        self.check_presence();
        self.assign_pools();
        (0..self.draft.pools.len()).for_each(|pool| self.check_pool(PoolId(pool)));
        self.check_setting_subjects();
    }

    fn check_presence(&mut self) {
        let statements = self.program.statements(MAIN);
        let lacks_arrivals = self.draft.sources.is_empty() && !may_hold(statements, "arrivals", false);
        let lacks_pool = self.draft.arrival_pools().next().is_none() && !may_hold(statements, "pool", false);
        let (what, help) = match (lacks_arrivals, lacks_pool) {
            _ if self.draft.instances[0].incomplete => return,
            (true, true) => ("arrivals and no pool", "start with `arrivals rate 100/h;` and `pool robots size 10;`"),
            (true, false) => ("arrivals", "add `arrivals rate 100/h;`, or `arrivals saturated;` for a closed network"),
            (false, true) if !self.draft.pools.is_empty() => (
                "pool that customers arrive at",
                "a pool with `over` is a second resource; add `pool customers size unlimited;`, and route from it",
            ),
            (false, true) => ("pool", "add `pool robots size 10;`, with `size unlimited` for an open network"),
            (false, false) => return,
        };
        let error =
            Diagnostic::new(Code::OneOfEach, format!("the model has no {what}")).label(Span::new(MAIN, 0..0), "");
        self.note(
            match completion(self.program, lacks_arrivals).filter(|_| lacks_pool && self.draft.pools.is_empty()) {
                Some(lines) => {
                    let text = self.program.sources.file(MAIN).text();
                    let help = format!(
                        "these lines would complete it; put in your own names and numbers:\n{}",
                        lines.join("\n")
                    );
                    let added = format!("{}{}\n", if text.ends_with('\n') { "" } else { "\n" }, lines.join("\n"));
                    error.help(help).fix(Span::new(MAIN, text.len()..text.len()), added)
                }
                None => error.help(help),
            },
        );
    }

    /// Gives the arrivals that name no pool the only one that there is.
    fn assign_pools(&mut self) {
        let names: Vec<_> = self.draft.arrival_pools().map(|pool| pool.name.clone()).collect();
        for index in 0..self.draft.sources.len() {
            let SourceDraft { pool: None, ref classes, statement, backtrace, .. } = self.draft.sources[index] else {
                continue;
            };
            match names[..] {
                // The pools that customers arrive at are declared first.
                [_] => self.draft.sources[index].pool = Some(PoolId(0)),
                [_, _, ..] if !classes.is_empty() => {
                    let message = format!("these arrivals could be at {}", wording::names(&names, "or"));
                    let help = format!(
                        "say which, as in `at {}`; a second resource that is held for a while is `pool … over` its nodes",
                        names[0]
                    );
                    let error = Diagnostic::new(Code::OneOfEach, message).label(statement, "").help(help);
                    self.values.log.report_from(backtrace, error);
                }
                _ => {}
            }
        }
        let is_placed = |source: &SourceDraft| source.pool.is_some() && !source.classes.is_empty();
        let has_others = !self.draft.classes.is_empty() || names.len() > 1;
        let may_lack_some = may_hold(self.program.statements(MAIN), "arrivals", false) || self.draft.sources.is_empty();
        if has_others && (may_lack_some || !self.draft.sources.iter().all(is_placed)) {
            // Nothing can be said about where each class gets to.
            self.poison_instance();
        }
    }

    fn check_pool(&mut self, id: PoolId) {
        let (pool, sources) = (&self.draft.pools[id], &self.draft.sources);
        let own: Vec<_> = sources.iter().filter(|source| source.pool == Some(id)).collect();
        let closed = own.iter().find(|source| source.is_saturated());
        let (name, backtrace) = (wording::quoted(&pool.name), self.draft.vertices[pool.vertex].backtrace);
        let error = if pool.over.is_none()
            && own.is_empty()
            && !sources.is_empty()
            && !self.draft.instances[0].incomplete
        {
            self.draft.vertices[pool.vertex].poisoned = true;
            Diagnostic::new(Code::OneOfEach, format!("no customers arrive at {name}"))
                .label(pool.statement, "")
                .help(format!("give it arrivals `at {}`, or hold it `over` some nodes as a second resource", pool.name))
        } else if let Some(closed) = closed
            && let Some(other) = own.iter().find(|other| !std::ptr::eq(**other, *closed))
        {
            Diagnostic::new(
                Code::WrongPool,
                format!("saturated arrivals take all of {name}, and leave none for others"),
            )
            .label(other.statement, "")
            .label(closed.statement, "a customer is always waiting")
            .help("give each a pool of its own, and name it with `at`")
        } else if let Some((message, help)) = pool.options.as_ref().and_then(|own| pointless(own, closed.is_some())) {
            Diagnostic::new(Code::Options, message).label(pool.statement, "").help(help)
        } else {
            return;
        };
        self.values.log.report_from(backtrace, error);
        self.draft.pools[id].options = None;
    }

    /// Checks the settings that name a pool or a stream, or that take it to be the only one.
    fn check_setting_subjects(&mut self) {
        if self.values.settings.is_empty() || self.values.log.has_errors() {
            return;
        }
        let draft = &self.draft;
        let streams = || draft.sources.iter().filter(|source| !source.is_saturated());
        let rates =
            streams().filter_map(|source| draft.classes.get(source.classes[0].0)).map(|class| rate_setting(class));
        let known: Vec<_> = draft.pools.iter().map(|pool| size_setting(&pool.name)).chain(rates).collect();
        for setting in self.values.settings {
            let message = match &*setting.name {
                POOL_SIZE if draft.arrival_pools().count() > 1 => "`pool.size` could be that of several pools".into(),
                ARRIVAL_RATE if streams().count() > 1 => "`arrivals.rate` could be that of several classes".into(),
                name if name == ARRIVAL_RATE && streams().count() == 0
                    || setting.subject().is_some() && !known.contains(&setting.name) =>
                {
                    format!("the model has no {}", wording::quoted(name))
                }
                _ => continue,
            };
            let help = format!("set a param, or {}", wording::names(&known, "or"));
            self.values.log.note(Diagnostic::new(Code::Setting, message).help(help));
        }
    }
}

/// The error and its help, if an option of a pool has no meaning because nobody waits for it.
fn pointless(pool: &PoolOptions, is_closed: bool) -> Option<(String, String)> {
    if is_closed && pool.size.is_none() {
        let message = "saturated arrivals would fill an unlimited pool without end";
        return Some((message.into(), "give the pool a size, or the arrivals a rate".into()));
    }
    let given = [
        ("backlog", pool.backlog.is_some()),
        ("patience", pool.patience.is_some()),
        ("priority", pool.priority.is_some()),
    ];
    let (option, _) = given.into_iter().find(|&(_, is_given)| is_given)?;
    if is_closed {
        let help = format!("remove the {option}, or give the arrivals a rate");
        return Some((format!("with saturated arrivals a {option} has no meaning"), help));
    }
    let help = format!("remove the {option}, or give the pool a size");
    pool.size.is_none().then(|| (format!("nobody waits for an unlimited pool, so it has no {option}"), help))
}
