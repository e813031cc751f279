//! Builds expressions by precedence climbing, counting their depth, which pest's own climber does not.

use std::iter::Peekable;

use pest::iterators::Pairs;

use super::ast::{Argument, Expr, ExprKind, Index, Operator, Path, Segment};
use super::build::{Builder, Built, Parts, too_deep};
use super::grammar::{Pair, Rule};
use super::unit::{BaseUnit, Unit};
use crate::source::{Code, Diagnostic, limits};

type Row<'a> = Peekable<Pairs<'a, Rule>>;

const NOT: u8 = 3;
const SIGN: u8 = 8;

/// An operator and how tightly it binds.
fn operator(text: &str) -> (Operator, u8) {
    match text {
        "or" => (Operator::Or, 1),
        "and" => (Operator::And, 2),
        "<" => (Operator::Less, 4),
        "<=" => (Operator::LessOrEqual, 4),
        ">" => (Operator::Greater, 4),
        ">=" => (Operator::GreaterOrEqual, 4),
        "==" => (Operator::Equal, 4),
        "!=" => (Operator::NotEqual, 4),
        ".." => (Operator::Range, 5),
        "+" => (Operator::Add, 6),
        "-" => (Operator::Subtract, 6),
        "*" => (Operator::Multiply, 7),
        "/" => (Operator::Divide, 7),
        "^" => (Operator::Power, 9),
        other => unreachable!("the grammar has an operator `{other}` that is not built here"),
    }
}

impl Builder<'_> {
    pub fn expression(&self, pair: Pair, depth: usize) -> Built<Expr> {
        self.climb(&mut pair.into_inner().peekable(), 0, depth)
    }

    /// The operands from here on that operators tighter than `floor` join.
    fn climb(&self, row: &mut Row, floor: u8, depth: usize) -> Built<Expr> {
        let first = self.operand(row, depth)?;
        let mut rest = Vec::new();
        while let Some(pair) = row.next_if(|pair| operator(pair.as_str()).1 > floor) {
            rest.push(match operator(pair.as_str()) {
                (Operator::Power, _) => (Operator::Power, self.climb(row, SIGN, depth + 1)?),
                (operator, strength) => (operator, self.climb(row, strength, depth)?),
            });
        }
        Ok(match rest.last() {
            Some((_, last)) => Expr { span: first.span.to(last.span), kind: ExprKind::Chain(Box::new(first), rest) },
            None => first,
        })
    }

    fn operand(&self, row: &mut Row, depth: usize) -> Built<Expr> {
        let pair = row.next().expect("the grammar puts an operand after every operator");
        let mut span = self.span(&pair);
        if depth > limits::NESTING {
            return Err(too_deep("expressions", span));
        }
        let inner = |pair| self.expression(pair, depth + 1);
        let (rule, text) = (pair.as_rule(), pair.as_str());
        let mut parts = Parts::of(pair.clone());
        let kind = match rule {
            Rule::sign | Rule::kw_not => {
                let operand = self.climb(row, if rule == Rule::sign { SIGN } else { NOT }, depth + 1)?;
                span = span.to(operand.span);
                match text {
                    "+" => operand.kind,
                    "-" => ExprKind::Negate(Box::new(operand)),
                    _ => ExprKind::Not(Box::new(operand)),
                }
            }
            Rule::quantity => self.quantity(parts)?,
            Rule::group => inner(parts.the(Rule::expression))?.kind,
            Rule::list => ExprKind::List(
                parts.all(Rule::expression).map(inner).collect::<Built<_>>()?,
                self.indices(&parts, depth)?,
            ),
            Rule::text => ExprKind::Text(text.trim_matches('"').to_owned()),
            Rule::conditional => {
                let mut next = || inner(parts.the(Rule::expression));
                ExprKind::If(Box::new([next()?, next()?, next()?]))
            }
            Rule::kw_true | Rule::kw_false => ExprKind::Bool(rule == Rule::kw_true),
            Rule::call => ExprKind::Call(self.name(&parts.any()), self.arguments(parts.any(), depth + 1)?),
            Rule::path => ExprKind::Path(self.path(pair, depth)?),
            other => unreachable!("the grammar has an operand {other:?} that is not built here"),
        };
        Ok(Expr { kind, span })
    }

    fn quantity(&self, mut parts: Parts) -> Built<ExprKind> {
        let digits = parts.any();
        let Some(number) = digits.as_str().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite())
        else {
            return Err(Diagnostic::new(Code::OutOfRange, "this number is too large to work with")
                .label(self.span(&digits), "")
                .help("numbers go up to about 1e308"));
        };
        let of = parts.take(Rule::unit).or_else(|| parts.take(Rule::percent));
        let per = parts.take(Rule::per).map(|per| Parts::of(per).any());
        let [of, per] = [of, per].map(|pair| BaseUnit::from_symbol(pair?.as_str()));
        Ok(ExprKind::Number(number, (of.is_some() || per.is_some()).then_some(Unit { of, per })))
    }

    pub fn arguments(&self, pair: Pair, depth: usize) -> Built<Vec<Argument>> {
        let argument = |pair| {
            let mut parts = Parts::of(pair);
            let name = parts.take(Rule::argument_name).map(|name| self.name(&name));
            let indices = self.indices(&parts, depth)?;
            Ok(Argument { name, indices, value: self.expression(parts.the(Rule::expression), depth)? })
        };
        Parts::of(pair).all(Rule::argument).map(argument).collect()
    }

    pub fn path(&self, pair: Pair, depth: usize) -> Built<Path> {
        Ok(Path { span: self.span(&pair), segments: self.segments(&Parts::of(pair), depth)? })
    }

    pub fn segments(&self, parts: &Parts, depth: usize) -> Built<Vec<Segment>> {
        // Most paths have one segment, and a growing vector would keep room for four in each of millions.
        let mut segments = Vec::with_capacity(1);
        for pair in parts.all(Rule::segment) {
            segments.push(self.segment(pair, depth)?);
        }
        Ok(segments)
    }

    pub fn segment(&self, pair: Pair, depth: usize) -> Built<Segment> {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        Ok(Segment { name: self.name(&parts.any()), indices: self.indices(&parts, depth)?, span })
    }

    fn indices(&self, parts: &Parts, depth: usize) -> Built<Vec<Index>> {
        let index = |pair: Pair| match Parts::of(pair.clone()).all(Rule::expression).next() {
            Some(at) => self.expression(at, depth + 1).map(Index::At),
            None => Ok(Index::Every(self.span(&pair))),
        };
        parts.all(Rule::index).map(index).collect()
    }
}
