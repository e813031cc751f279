//! Nodes and their options.

use std::sync::Arc;

use super::draft::{Declared, InstanceId, Role};
use crate::ir::Distribution;
use crate::ir::single_class::{Capacity, Discipline, Node};
use crate::lower::lowering::Lowering;
use crate::lower::source_map::{NodeSite, PlacementSite};
use crate::lower::values::Binding;
use crate::lower::{Quantity, Value};
use crate::source::{Code, Diagnostic, Span, limits};
use crate::syntax::ast::{self, Expr, ExprKind, Name, NodeOption};
use crate::syntax::{BaseUnit, Dimension, Unit};

pub struct WrittenTiming {
    pub timing: Distribution,
    /// The inverse of its mean; to the digit, if it was written as a rate.
    pub rate: f64,
    pub unit: Option<Unit>,
}

fn find<'o>(options: &'o [NodeOption], keywords: &[&str]) -> impl Iterator<Item = &'o NodeOption> {
    options.iter().filter(|option| keywords.contains(&&*option.keyword.text))
}

impl<'a> Lowering<'a> {
    pub fn nodes(&mut self, node: &'a ast::Node, span: Span) {
        let discipline = match &*node.discipline.text {
            "fcfs" => Discipline::Fcfs,
            "ps" => Discipline::Ps,
            _ => Discipline::Delay,
        };
        let written = self.timing_options(&node.options, &self.quote(node.names[0].span), span);
        let capacity = self.capacity(node, discipline);
        for name in &node.names {
            let Some(key) = self.declare(name, Declared::Vertex(self.draft.vertices.len())) else { continue };
            let full_name = self.draft.full_name(&key);
            self.draft.add_vertex(key, Role::Node(self.draft.nodes.len()), name.name.span, self.trail);
            self.spend(full_name.len(), name.span);
            if self.draft.nodes.len() >= limits::NODES {
                return self.halt("nodes", limits::NODES, name.span);
            }
            let placement = self.site(self.draft.current);
            self.source_map.nodes.push(NodeSite { span: name.name.span, placement });
            self.draft.nodes.push(written.as_ref().zip(capacity.clone()).map(|(written, capacity)| {
                self.header.count_unit(written.unit);
                Node { name: full_name, discipline, capacity, timing: written.timing.clone() }
            }));
        }
    }

    /// The instance's entry in the source map, made on first use. The main file has none.
    fn site(&mut self, id: InstanceId) -> Option<usize> {
        let instance = &self.draft.instances[id];
        let outer = instance.parent?;
        if instance.site.is_none() {
            let name = self.draft.full_name(&(outer, instance.name, instance.indices.clone()));
            let site = PlacementSite { name, layout: instance.layout.into(), parent: self.site(outer) };
            self.draft.instances[id].site = Some(self.source_map.placements.len());
            self.source_map.placements.push(site);
        }
        self.draft.instances[id].site
    }

    /// The one option among `keywords`, if there is one. `None` if there are more.
    fn at_most_one(&mut self, options: &'a [NodeOption], keywords: &[&str]) -> Option<Option<&'a NodeOption>> {
        let mut found = find(options, keywords);
        let (first, second) = (found.next(), found.next());
        let Some((first, second)) = first.zip(second).map(|(a, b)| (&a.keyword, &b.keyword)) else {
            return Some(first);
        };
        let message = match first.text == second.text {
            true => format!("`{}` is given twice", first.text),
            false => format!("`{}` and `{}` exclude each other", first.text, second.text),
        };
        self.report(
            Diagnostic::new(Code::Options, message)
                .label(second.span, "")
                .label(first.span, "")
                .help("keep one of them"),
        )
    }

    pub fn timing_options(&mut self, options: &'a [NodeOption], owner: &str, span: Span) -> Option<WrittenTiming> {
        let (main, cv) = (self.at_most_one(options, &["mean", "rate", "dist"]), self.at_most_one(options, &["cv"]));
        let Some(NodeOption { keyword, value: at, .. }) = main? else {
            let error = Diagnostic::new(Code::Options, format!("no time is given for {owner}")).label(span, "");
            return self.report(error.help("add `mean 10s`, `rate 6/min` or `dist …`"));
        };
        let value = self.evaluate(at);
        let spread = match cv? {
            Some(cv) if keyword.text == "dist" => {
                let error = Diagnostic::new(Code::Options, "`cv` does not go with `dist`").label(cv.keyword.span, "");
                return self.report(error.help("a distribution has its own spread; use `cv` with `mean` or `rate`"));
            }
            Some(cv) => self.cv(&cv.value),
            None => Some(1.0),
        };
        let (value, what) = (value?, format!("`{}`", keyword.text));
        if keyword.text == "dist" {
            let (timing, unit) = Arc::unwrap_or_clone(self.as_timing(value, at, &what)?);
            return Some(WrittenTiming { rate: 1.0 / timing.mean(), timing, unit });
        }
        self.check_keyword(keyword, &value, at)?;
        let is_rate = keyword.text == "rate";
        let is_bare = matches!(value, Value::Number(Quantity { bare: true, .. }));
        let quantity = self.as_dimension(value, if is_rate { Dimension::RATE } else { Dimension::TIME }, at, &what)?;
        let number = self.positive(quantity, at.span, if is_rate { "a rate" } else { "a mean time" })?;
        let (mean, rate) = if is_rate { (1.0 / number, number) } else { (number, 1.0 / number) };
        let unit = quantity.unit.or((!is_bare).then_some(Unit::of(BaseUnit::Second)));
        Some(WrittenTiming { timing: Distribution::with_cv(mean, spread?), rate, unit })
    }

    /// Catches a value that belongs after another keyword, such as `rate 10s`.
    fn check_keyword(&mut self, keyword: &Name, value: &Value, at: &Expr) -> Option<()> {
        // `mean 1/2 h` is a slip in the value, which has a hint of its own.
        let is_fraction = matches!(&at.kind, ExprKind::Chain(first, rest) if matches!(first.kind, ExprKind::Number(_, None))
            && matches!(rest[..], [(_, Expr { kind: ExprKind::Number(..), .. })]));
        let (meant, wanted) = match (&*keyword.text, value) {
            ("rate", Value::Number(Quantity { dimension: Dimension::TIME, .. })) => ("mean", "a rate"),
            ("mean", Value::Number(Quantity { dimension: Dimension::RATE, .. })) if !is_fraction => ("rate", "a time"),
            (text, Value::Timing(_)) => ("dist", if text == "rate" { "a rate" } else { "a time" }),
            _ => return Some(()),
        };
        let message = format!("`{}` needs {wanted}, but {} is {}", keyword.text, self.quote(at.span), value.kind());
        let error = Diagnostic::new(Code::WrongKind, message).label(at.span, format!("this is {}", value.kind()));
        self.report(error.help(format!("write `{meant}` instead of `{}`", keyword.text)).fix(keyword.span, meant))
    }

    fn capacity(&mut self, node: &'a ast::Node, discipline: Discipline) -> Option<Capacity> {
        let Some(NodeOption { keyword, variable, value: at }) =
            self.at_most_one(&node.options, &["servers", "speedup"])?
        else {
            return Some(if discipline == Discipline::Delay { Capacity::Unlimited } else { Capacity::Servers(1) });
        };
        if discipline == Discipline::Delay {
            let error = Diagnostic::new(Code::Options, format!("a `delay` node takes no `{}`", keyword.text))
                .label(keyword.span, "")
                .label(node.discipline.span, "serves every resource at once");
            return self.report(error.help("make it `fcfs` or `ps` if resources can hold each other up"));
        }
        if let Some(variable) = variable {
            return self.speedup_formula(variable, at);
        }
        let value = self.evaluate(at)?;
        if keyword.text == "servers" {
            let what = format!("the number of servers at {}", self.quote(node.names[0].span));
            return self.as_count(value, 1, at.span, &what).map(Capacity::Servers);
        }
        let Some(length) = value.length().filter(|&length| length > 0) else {
            let error = Diagnostic::new(Code::WrongKind, "`speedup` needs a list of speeds").label(at.span, "");
            return self.report(error.help("write `speedup [1, 1.8, 2.4]`, or a formula as `speedup(n) sqrt(n)`"));
        };
        self.spend(8 * length, at.span)?;
        value.entries().map(|entry| self.speed(entry, at)).collect::<Option<_>>().map(Capacity::Speedup)
    }

    fn speed(&mut self, value: Value, at: &Expr) -> Option<f64> {
        let quantity = self.as_dimension(value, Dimension::NONE, at, "a speed of `speedup`")?;
        self.positive(quantity, at.span, "a speed of `speedup`")
    }

    /// The formula's values from 1 to the pool's size.
    fn speedup_formula(&mut self, variable: &'a Name, formula: &'a Expr) -> Option<Capacity> {
        let symbol = self.program.symbols.at(variable.span)?;
        let Some(size) = self.header.pool.as_ref().filter(|_| !self.draft.is_trial).map_or(Some(1), |pool| pool.size)
        else {
            let error = Diagnostic::new(Code::Options, "with an unlimited pool, `speedup` takes only a list")
                .label(formula.span, "");
            return self.report(error.help("list the speeds, as in `speedup [1, 1.8, 2.4]`; the last one repeats"));
        };
        self.source_map.has_formula = true;
        self.spend(8 * size, formula.span)?;
        let trail = self.trail;
        self.trail = self.trails.pass(trail, &variable.text, variable.span, None);
        let speeds = (1..=size).map(|present| {
            self.trails.repass(self.trail, Value::count(present));
            self.bindings[symbol] = Binding::Done(Some(Value::count(present)));
            let value = self.evaluate(formula)?;
            self.speed(value, formula)
        });
        let speeds = speeds.collect::<Option<Vec<f64>>>();
        self.trail = trail;
        let mut speeds = speeds?;
        while matches!(speeds[..], [.., before, last] if before == last) {
            speeds.pop();
        }
        Some(Capacity::Speedup(speeds.into()))
    }
}
