//! Turns pest's pairs for one piece into a statement.

use super::ast::{
    Arrivals, Branch, Clause, Definition, Dispatch, Expr, Fork, Horizon, Import, Keyword, Kind, Layout, Loop, Name,
    Node, Parameter, Placement, Policy, Pool, Route, Segment, Share, Statement, Stop, Type,
};
use super::build::{Builder, Built, Parts};
use super::grammar::{Pair, Rule};
use super::unit::Dimension;

const OPTIONS: [(Rule, Keyword); 16] = [
    (Rule::kw_mean, Keyword::Mean),
    (Rule::kw_rate, Keyword::Rate),
    (Rule::kw_cv, Keyword::Cv),
    (Rule::kw_dist, Keyword::Dist),
    (Rule::kw_servers, Keyword::Servers),
    (Rule::kw_speedup, Keyword::Speedup),
    (Rule::kw_buffer, Keyword::Buffer),
    (Rule::kw_overflow, Keyword::Overflow),
    (Rule::kw_mtbf, Keyword::Mtbf),
    (Rule::kw_mttr, Keyword::Mttr),
    (Rule::kw_patience, Keyword::Patience),
    (Rule::kw_batch, Keyword::Batch),
    (Rule::kw_at, Keyword::At),
    (Rule::kw_backlog, Keyword::Backlog),
    (Rule::kw_priority, Keyword::Priority),
    (Rule::kw_over, Keyword::Over),
];

impl Builder<'_> {
    /// A header gives its statement with an empty body, and `else` an `if` of one branch.
    pub fn statement(&self, pair: Pair) -> Built<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let keyword = parts.any().as_rule();
        let kind = match rule {
            Rule::param => Kind::Param(self.definition(parts)?),
            Rule::let_value => Kind::Let(self.definition(parts)?),
            Rule::class => Kind::Class(self.segments(&parts, 0)?),
            Rule::priority => Kind::Priority(
                parts.all(Rule::rank).map(|rank| self.segments(&Parts::of(rank), 0)).collect::<Built<_>>()?,
            ),
            Rule::horizon => {
                Kind::Horizon(Horizon { length: self.value(&mut parts)?, step: self.optional_value(&parts)? })
            }
            Rule::arrivals => Kind::Arrivals(Arrivals {
                classes: self.classes(&mut parts)?,
                is_saturated: parts.take(Rule::kw_saturated).is_some(),
                options: self.options(parts)?,
            }),
            Rule::pool => Kind::Pool(self.pool(parts)?),
            Rule::node => Kind::Node(Node {
                names: self.segments(&parts, 0)?,
                discipline: self.name(&parts.the(Rule::discipline)),
                options: self.options(parts)?,
            }),
            Rule::fork => Kind::Fork(Fork {
                name: self.segment(parts.any(), 0)?,
                join: self.segment(parts.the(Rule::segment), 0)?,
                parts: self.optional_value(&parts)?,
            }),
            Rule::junction => Kind::Junction(self.segments(&parts, 0)?),
            Rule::port if keyword == Rule::kw_entry => Kind::Entry(self.segments(&parts, 0)?),
            Rule::port => Kind::Exit(self.segments(&parts, 0)?),
            Rule::route => Kind::Route(self.route(parts)?),
            Rule::measure => Kind::Measure(self.segment(parts.any(), 0)?, self.value(&mut parts)?),
            Rule::require => Kind::Require(self.value(&mut parts)?),
            Rule::place => Kind::Place(self.placement(parts)?),
            Rule::import => Kind::Import(self.import(parts)),
            Rule::layout => Kind::Layout(Layout {
                name: self.name(&parts.any()),
                parameters: parts.all(Rule::parameter).map(|pair| self.parameter(pair)).collect::<Built<_>>()?,
                body: Vec::new(),
            }),
            Rule::for_loop => {
                Kind::For(Loop { variable: self.name(&parts.any()), over: self.value(&mut parts)?, body: Vec::new() })
            }
            Rule::if_block | Rule::else_block => {
                Kind::If(vec![Branch { condition: self.optional_value(&parts)?, body: Vec::new() }])
            }
            other => unreachable!("the grammar has a statement {other:?} that is not built here"),
        };
        Ok(Statement { kind, span, doc: self.scan.doc(span.start()) })
    }

    fn definition(&self, mut parts: Parts) -> Built<Definition> {
        let name = self.name(&parts.any());
        let ty = parts.take(Rule::colon).map(|_| type_of(parts.any()));
        Ok(Definition { name, ty, value: self.value(&mut parts)? })
    }

    fn parameter(&self, pair: Pair) -> Built<Parameter> {
        let mut parts = Parts::of(pair);
        let name = self.name(&parts.any());
        let doc = self.scan.doc(name.span.start());
        Ok(Parameter { name, ty: type_of(parts.the(Rule::type_name)), default: self.optional_value(&parts)?, doc })
    }

    fn classes(&self, parts: &mut Parts) -> Built<Vec<Segment>> {
        parts.take(Rule::classes).map_or(Ok(Vec::new()), |classes| self.segments(&Parts::of(classes), 0))
    }

    fn pool(&self, mut parts: Parts) -> Built<Pool> {
        let name = self.segment(parts.any(), 0)?;
        parts.the(Rule::kw_size);
        let size = Some(parts.any()).filter(|amount| amount.as_rule() == Rule::expression);
        Ok(Pool { name, size: size.map(|size| self.expression(size, 0)).transpose()?, options: self.options(parts)? })
    }

    fn options(&self, parts: Parts) -> Built<Vec<Clause>> {
        let option = |pair| {
            let mut parts = Parts::of(pair);
            let word = parts.any();
            let known = OPTIONS.iter().find(|(rule, _)| *rule == word.as_rule());
            Ok(Clause {
                keyword: known.expect("every option of the grammar is listed").1,
                word: self.name(&word),
                variable: parts.take(Rule::open_paren).map(|_| self.name(&parts.any())),
                value: self.optional_value(&parts)?,
                places: parts.all(Rule::path).map(|path| self.path(path, 0)).collect::<Built<_>>()?,
            })
        };
        parts.rest().map(option).collect()
    }

    fn route(&self, mut parts: Parts) -> Built<Route> {
        let classes = self.classes(&mut parts)?;
        let source = |pair| {
            let place = self.path(pair, 0)?;
            Ok(Stop { span: place.span, place, share: Share::All, switch: None, dispatch: None })
        };
        let mut stages = vec![Parts::of(parts.any()).all(Rule::path).map(source).collect::<Built<_>>()?];
        while parts.take(Rule::arrow).is_some() {
            let targets = Parts::of(parts.any()).all(Rule::target);
            let dispatch = parts.take(Rule::policy).map(|policy| self.dispatch(policy));
            stages.push(targets.map(|pair| self.target(pair, dispatch)).collect::<Built<_>>()?);
        }
        Ok(Route { classes, stages })
    }

    fn dispatch(&self, pair: Pair) -> Dispatch {
        let span = self.span(&pair);
        let policy = match Parts::of(pair).rest().last().map(|word| word.as_rule()) {
            Some(Rule::kw_shortest_queue) => Policy::ShortestQueue,
            Some(Rule::kw_round_robin) => Policy::RoundRobin,
            other => unreachable!("the grammar has a policy {other:?} that is not built here"),
        };
        Dispatch { policy, span }
    }

    fn target(&self, pair: Pair, dispatch: Option<Dispatch>) -> Built<Stop> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let place = self.path(parts.any(), 0)?;
        let share = match parts.take(Rule::kw_rest) {
            Some(rest) => Share::Rest(self.span(&rest)),
            None => self.optional_value(&parts)?.map_or(Share::All, Share::Given),
        };
        let switch = parts.all(Rule::switch).next().map(|switch| self.segment(Parts::of(switch).the(Rule::segment), 0));
        Ok(Stop { place, share, switch: switch.transpose()?.map(Box::new), dispatch, span })
    }

    fn placement(&self, mut parts: Parts) -> Built<Placement> {
        let name = self.segment(parts.any(), 0)?;
        let first = self.name(&parts.the(Rule::name));
        let (prefix, layout) = match parts.take(Rule::dot) {
            Some(_) => (Some(first), self.name(&parts.any())),
            None => (None, first),
        };
        Ok(Placement { name, prefix, layout, arguments: self.arguments(parts.any(), 0)? })
    }

    fn import(&self, mut parts: Parts) -> Import {
        let path = parts.take(Rule::text);
        let is_std = path.is_none();
        let target = match path {
            Some(path) => Name { text: path.as_str().trim_matches('"').to_owned(), span: self.span(&path) },
            None => self.name(&parts.the(Rule::name)),
        };
        Import { target, is_std, prefix: parts.all(Rule::name).next().map(|name| self.name(&name)) }
    }

    fn value(&self, parts: &mut Parts) -> Built<Expr> {
        self.expression(parts.the(Rule::expression), 0)
    }

    fn optional_value(&self, parts: &Parts) -> Built<Option<Expr>> {
        parts.all(Rule::expression).next().map(|pair| self.expression(pair, 0)).transpose()
    }
}

fn type_of(pair: Pair) -> Type {
    let mut parts = Parts::of(pair);
    match parts.any().as_rule() {
        Rule::kw_list => Type::List(Box::new(type_of(parts.the(Rule::type_name)))),
        Rule::kw_timing => Type::Timing,
        Rule::kw_time => Type::Quantity(Dimension::TIME),
        Rule::kw_rate => Type::Quantity(Dimension::RATE),
        Rule::kw_length => Type::Quantity(Dimension::LENGTH),
        Rule::kw_speed => Type::Quantity(Dimension::SPEED),
        Rule::kw_count => Type::Count,
        Rule::kw_probability => Type::Probability,
        Rule::kw_bool => Type::Bool,
        Rule::kw_number => Type::Quantity(Dimension::NONE),
        other => unreachable!("the grammar has a type {other:?} that is not built here"),
    }
}
