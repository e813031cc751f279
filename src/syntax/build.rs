//! Turns pest's pairs for one piece into a statement.

use unicode_normalization::UnicodeNormalization;

use super::Dimension;
use super::ast::{
    Branch, Definition, Expr, Import, Kind, Layout, Loop, Name, Node, NodeOption, Parameter, Placement, Pool, Route,
    Share, Statement, Stop, Type,
};
use super::grammar::Rule;
use super::repair::{Shift, unshift};
use super::scan::Scan;
use crate::source::{Diagnostic, FileId, Span};

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;
/// Building fails only on a number out of range or operators nested too deeply.
pub type Built<T> = Result<T, Diagnostic>;

pub struct Builder<'a> {
    file: FileId,
    scan: &'a Scan,
    /// Where the piece starts in the file.
    offset: usize,
    /// The repairs that the parsed text has had.
    shifts: &'a [Shift],
}

/// The children of a pair, taken in the order that the grammar guarantees.
pub struct Parts<'a>(pest::iterators::Pairs<'a, Rule>);

impl<'a> Parts<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner())
    }

    /// The next child of this rule, skipping those before it.
    pub fn the(&mut self, rule: Rule) -> Pair<'a> {
        self.0.find(|pair| pair.as_rule() == rule).expect("the grammar puts this part here")
    }

    /// The very next child, if it is of this rule.
    pub fn take(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| self.0.next())
    }

    /// The very next child, whatever it is.
    pub fn any(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar puts a part here")
    }

    /// The remaining children of this rule.
    pub fn all(&self, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
        self.0.clone().filter(move |pair| pair.as_rule() == rule)
    }
}

pub fn normalized(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

impl<'a> Builder<'a> {
    pub fn new(file: FileId, scan: &'a Scan, offset: usize, shifts: &'a [Shift]) -> Self {
        Self { file, scan, offset, shifts }
    }

    /// A header gives its statement with an empty body, and `else` an `if` of one branch.
    pub fn statement(&self, pair: Pair) -> Built<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let keyword = parts.any().as_rule();
        let kind = match rule {
            Rule::param => Kind::Param(self.definition(parts)?),
            Rule::let_value => Kind::Let(self.definition(parts)?),
            Rule::arrivals => Kind::Arrivals(self.options(parts)?),
            Rule::pool => Kind::Pool(self.pool(parts)?),
            Rule::node => Kind::Node(Node {
                names: self.segments(&parts, 0)?,
                discipline: self.name(&parts.the(Rule::discipline)),
                options: self.options(parts)?,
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
            _ => Kind::If(vec![Branch { condition: self.optional_value(&parts)?, body: Vec::new() }]),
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

    fn pool(&self, mut parts: Parts) -> Built<Pool> {
        let name = self.name(&parts.any());
        let mut amount = |keyword| {
            let given = parts.take(keyword).map(|_| parts.any()).filter(|pair| pair.as_rule() == Rule::expression);
            given.map(|pair| self.expression(pair, 0)).transpose()
        };
        Ok(Pool { name, size: amount(Rule::kw_size)?, backlog: amount(Rule::kw_backlog)? })
    }

    fn options(&self, parts: Parts) -> Built<Vec<NodeOption>> {
        let option = |pair| {
            let mut parts = Parts::of(pair);
            let keyword = self.name(&parts.any());
            let variable = parts.take(Rule::open_paren).map(|_| self.name(&parts.any()));
            Ok(NodeOption { keyword, variable, value: self.value(&mut parts)? })
        };
        parts.0.filter(|pair| pair.as_rule() != Rule::kw_saturated).map(option).collect()
    }

    fn route(&self, mut parts: Parts) -> Built<Route> {
        let source = |pair| self.path(pair, 0).map(|place| Stop { span: place.span, place, share: Share::All });
        let mut stages = vec![Parts::of(parts.any()).all(Rule::path).map(source).collect::<Built<_>>()?];
        for targets in parts.all(Rule::targets) {
            stages.push(Parts::of(targets).all(Rule::target).map(|pair| self.target(pair)).collect::<Built<_>>()?);
        }
        Ok(Route { stages })
    }

    fn target(&self, pair: Pair) -> Built<Stop> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let place = self.path(parts.any(), 0)?;
        let share = match parts.take(Rule::kw_rest) {
            Some(rest) => Share::Rest(self.span(&rest)),
            None => self.optional_value(&parts)?.map_or(Share::All, Share::Given),
        };
        Ok(Stop { place, share, span })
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

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: normalized(pair.as_str()), span: self.span(pair) }
    }

    /// Up to the pair's last token: pest counts the white space before an optional part that is absent.
    pub fn span(&self, pair: &Pair) -> Span {
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        let range = unshift(self.shifts, pair.as_span().start()..last.as_span().end());
        Span::new(self.file, self.offset + range.start..self.offset + range.end)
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
        _ => Type::Quantity(Dimension::NONE),
    }
}
