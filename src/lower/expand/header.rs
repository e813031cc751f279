//! The arrivals and the pool, of which a model has one each.

use std::collections::BTreeMap;

use super::draft::{Declared, Role};
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Pool, Route};
use crate::ir::{Distribution, SingleClass};
use crate::lower::lowering::Lowering;
use crate::lower::{ARRIVAL_RATE, Amount, POOL_SIZE, Program, Quantity, Units, Value};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Expr, ExprKind, Kind, NodeOption, Statement};
use crate::syntax::{BaseUnit, Dimension, Unit};

/// Each is `None` while it is missing, and after a mistake in it.
#[derive(Default)]
pub struct Header {
    pub arrivals: Option<Arrivals>,
    pub pool: Option<Pool>,
    rate_unit: Option<Unit>,
    /// How many nodes have their times in each unit.
    time_units: BTreeMap<BaseUnit, usize>,
}

impl Header {
    pub fn count_unit(&mut self, unit: Option<Unit>) {
        let base = unit.and_then(|unit| unit.of.or(unit.per)).filter(|base| base.dimension() == Dimension::TIME);
        *self.time_units.entry(base.unwrap_or(BaseUnit::Second)).or_default() += 1;
    }

    fn units(&self) -> Units {
        let commonest = self.time_units.iter().rev().max_by_key(|&(_, count)| count);
        let time = commonest.map_or(BaseUnit::Second, |(&unit, _)| unit);
        let rate =
            self.rate_unit.and_then(|unit| unit.per.or(unit.of)).filter(|base| base.dimension() == Dimension::TIME);
        Units { time: Unit::of(time), rate: Unit::per(rate.unwrap_or(time.max(BaseUnit::Second))) }
    }
}

/// Whether the statement is `arrivals` or `pool`, or a loop or branch around one.
fn holds_header(statement: &Statement) -> bool {
    match &statement.kind {
        Kind::Arrivals(_) | Kind::Pool(_) => true,
        Kind::Layout(_) => false,
        kind => kind.bodies().into_iter().flatten().any(holds_header),
    }
}

/// Whether a statement that did not parse, or that stands in a layout, may be the one with this keyword.
fn may_hold(statements: &[Statement], keyword: &str, in_layout: bool) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        Kind::Broken(words) => words.iter().any(|word| word.text == keyword) || words.is_empty(),
        Kind::Pool(_) => in_layout && keyword == "pool",
        Kind::Arrivals(_) => in_layout && keyword == "arrivals",
        kind => kind.bodies().iter().any(|body| may_hold(body, keyword, in_layout || matches!(kind, Kind::Layout(_)))),
    })
}

impl<'a> Lowering<'a> {
    pub fn header_statements(&mut self, statements: &'a [Statement]) {
        self.visit_all(statements.iter().filter(|statement| holds_header(statement)), |this, statement| {
            let span = statement.span;
            let (earlier, what) = match &statement.kind {
                _ if this.tentative => return,
                Kind::Arrivals(_) => (*this.source_map.arrivals.get_or_insert(span), "stream of arrivals"),
                Kind::Pool(_) => (*this.source_map.pool.get_or_insert(span), "pool"),
                _ => return,
            };
            let seen = earlier != span
                || if what == "pool" { this.draft.pool.is_some() } else { this.header.arrivals.is_some() };
            if seen {
                let error = Diagnostic::new(Code::OneOfEach, format!("a model has only one {what}"))
                    .label(span, "a second one");
                let error = if earlier == span { error } else { error.label(earlier, "the first") };
                this.note(error.help("a model has one class of customers and one kind of resource; remove one"));
                this.draft.instances[0].incomplete |= what == "pool";
            } else if let Kind::Pool(pool) = &statement.kind {
                this.header.pool = this.pool(pool, span);
            } else if let Kind::Arrivals(options) = &statement.kind {
                this.header.arrivals = this.arrivals(options, span);
            }
        });
    }

    fn pool(&mut self, pool: &'a ast::Pool, span: Span) -> Option<Pool> {
        let key = (0, &*pool.name.text, Vec::new());
        let vertex = self.draft.add_vertex(key.clone(), Role::Pool, pool.name.span, self.trail);
        self.draft.places.insert(key, (Declared::Vertex(vertex), pool.name.span));
        self.draft.pool = Some(vertex);
        let setting = self.setting(&[POOL_SIZE, &format!("pools.{}.size", pool.name.text)]);
        let size = match (setting, &pool.size) {
            (Some(setting), _) => Some((Some(setting.value.clone()), span)),
            (None, size) => size.as_ref().map(|size| (self.evaluate(size), size.span)),
        };
        let size = size.map(|(value, span)| self.as_count(value?, 1, span, "the pool's size"));
        let backlog = pool.backlog.as_ref().map(|backlog| {
            let value = self.evaluate(backlog)?;
            self.as_count(value, 0, backlog.span, "the backlog")
        });
        let lift = |count: Option<Option<usize>>| count.map_or(Some(None), |count| count.map(Some));
        Some(Pool { name: pool.name.text.clone(), size: lift(size)?, backlog: lift(backlog)? })
    }

    fn arrivals(&mut self, options: &'a [NodeOption], span: Span) -> Option<Arrivals> {
        let written = match options {
            [] => None,
            _ => Some(self.timing_options(options, "the arrivals", span)?),
        };
        self.header.rate_unit = written.as_ref().and_then(|written| written.unit);
        let Some(setting) = self.setting(&[ARRIVAL_RATE]) else {
            return Some(
                written.map_or(Arrivals::Saturated, |written| Arrivals::Stream {
                    rate: written.rate,
                    gap: written.timing,
                }),
            );
        };
        let whole = Expr { kind: ExprKind::Bool(true), span };
        if let Some(unit) = self.header.rate_unit {
            let rate = Quantity::of(Amount::Known(written.as_ref()?.rate), Dimension::RATE);
            let unit = unit.per.or(unit.of).map(Unit::per);
            self.fitted(setting, &Value::Number(Quantity { unit, ..rate }), &whole, false)?;
        }
        let quantity = self.as_dimension(setting.value.clone(), Dimension::RATE, &whole, "`arrivals.rate`")?;
        self.header.rate_unit = self.header.rate_unit.or(quantity.unit);
        let rate = self.positive(quantity, span, "`arrivals.rate`")?;
        let gap = written
            .map_or(Distribution::Exponential { mean: 1.0 / rate }, |written| written.timing.with_mean(1.0 / rate));
        Some(Arrivals::Stream { rate, gap })
    }

    pub fn check_header(&mut self) {
        let statements = self.program.statements(Program::MAIN);
        let start = Span::new(Program::MAIN, 0..0);
        let lacks = |found: Option<Span>, keyword| found.is_none() && !may_hold(statements, keyword, false);
        let missing = match (lacks(self.source_map.arrivals, "arrivals"), lacks(self.source_map.pool, "pool")) {
            _ if self.draft.instances[0].incomplete => None,
            (true, true) => {
                Some(("arrivals and no pool", "start with `arrivals rate 100/h;` and `pool robots size 10;`"))
            }
            (true, false) => {
                Some(("arrivals", "add `arrivals rate 100/h;`, or `arrivals saturated;` for a closed network"))
            }
            (false, true) => Some(("pool", "add `pool robots size 10;`, with `size unlimited` for an open network")),
            (false, false) => None,
        };
        if let Some((what, help)) = missing {
            self.note(Diagnostic::new(Code::OneOfEach, format!("the model has no {what}")).label(start, "").help(help));
        }
        let (Some(pool), Some(span)) = (&self.header.pool, self.source_map.pool) else { return };
        let saturated = self.header.arrivals == Some(Arrivals::Saturated);
        let (message, help) = match (saturated, pool.size, pool.backlog) {
            (true, None, _) => (
                "saturated arrivals would fill an unlimited pool without end",
                "give the pool a size, or the arrivals a rate",
            ),
            (true, _, Some(_)) => {
                ("with saturated arrivals a backlog has no meaning", "remove the backlog, or give the arrivals a rate")
            }
            (_, None, Some(_)) => (
                "nobody waits for an unlimited pool, so it has no backlog",
                "remove the backlog, or give the pool a size",
            ),
            _ => return,
        };
        self.note(Diagnostic::new(Code::Options, message).label(span, "").help(help));
        self.header.pool = None;
    }

    /// The network, with a stand-in for each node whose options are wrong.
    pub fn network(&mut self, routes: Vec<Route>) -> Option<SingleClass> {
        let mut rates = self.source_map.requirements.iter().filter(|reading| reading.dimension == Dimension::RATE);
        self.header.rate_unit = self.header.rate_unit.or_else(|| rates.find_map(|reading| reading.unit));
        self.source_map.units = self.header.units();
        let measures = self.finished_measures();
        let stand_in = || Node {
            name: "…".into(),
            discipline: Discipline::Fcfs,
            capacity: Capacity::Servers(1),
            timing: Distribution::Exponential { mean: 1.0 },
        };
        let draft = &mut self.draft;
        Some(SingleClass {
            arrivals: self.header.arrivals.clone()?,
            pool: self.header.pool.clone()?,
            nodes: draft.nodes.drain(..).map(|node| node.unwrap_or_else(stand_in)).collect(),
            routes: routes.into(),
            passages: draft.passages.drain(..).collect(),
            quantiles: draft.quantiles.drain(..).collect(),
            probabilities: [].into(),
            terms: draft.terms.drain(..).collect(),
            measures: measures.into(),
            requirements: draft.requirements.drain(..).collect(),
        })
    }
}
