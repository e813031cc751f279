//! The syntax tree. It is never deeper than the limit on nesting, so passes over it may recurse.

use super::{Dimension, Unit};
use crate::source::Span;

#[derive(Debug, Clone, PartialEq)]
pub struct Name {
    /// In Unicode normal form C.
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: Kind,
    /// From the keyword to the last token before `;`, or to the `}` of a block.
    pub span: Span,
    /// The `///` lines above it, without their marks.
    pub doc: Option<String>,
}

#[derive(Debug)]
pub enum Kind {
    Param(Definition),
    Let(Definition),
    /// With no options, the arrivals are saturated.
    Arrivals(Vec<NodeOption>),
    Pool(Pool),
    Node(Node),
    Junction(Vec<Segment>),
    Entry(Vec<Segment>),
    Exit(Vec<Segment>),
    Route(Route),
    Measure(Segment, Expr),
    Require(Expr),
    Place(Placement),
    Import(Import),
    Layout(Layout),
    For(Loop),
    /// `if`, each `else if`, and perhaps an `else` without a condition.
    If(Vec<Branch>),
    /// Text that did not parse, as the words in it. Any of them may be a name that it declares or uses.
    Broken(Vec<Name>),
}

#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Type {
    Timing,
    /// `time`, `rate`, `length`, `speed` and `number`.
    Quantity(Dimension),
    Count,
    Probability,
    Bool,
    List(Box<Type>),
}

#[derive(Debug)]
pub struct Pool {
    pub name: Name,
    /// `None` is `unlimited`.
    pub size: Option<Expr>,
    pub backlog: Option<Expr>,
}

#[derive(Debug)]
pub struct Node {
    pub names: Vec<Segment>,
    /// `fcfs`, `ps` or `delay`.
    pub discipline: Name,
    pub options: Vec<NodeOption>,
}

#[derive(Debug)]
pub struct NodeOption {
    /// `mean`, `rate`, `cv`, `dist`, `servers` or `speedup`.
    pub keyword: Name,
    /// The `n` of `speedup(n)`.
    pub variable: Option<Name>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Route {
    /// The places between the arrows. Those of the first stage have no share.
    pub stages: Vec<Vec<Stop>>,
}

#[derive(Debug)]
pub struct Stop {
    pub place: Path,
    pub share: Share,
    pub span: Span,
}

#[derive(Debug)]
pub enum Share {
    All,
    Rest(Span),
    Given(Expr),
}

#[derive(Debug)]
pub struct Placement {
    pub name: Segment,
    /// The `w` of `w.station(…)`.
    pub prefix: Option<Name>,
    pub layout: Name,
    pub arguments: Vec<Argument>,
}

#[derive(Debug)]
pub struct Import {
    /// A path without its quotes, or the name after `std.`.
    pub target: Name,
    pub is_std: bool,
    pub prefix: Option<Name>,
}

#[derive(Debug)]
pub struct Layout {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: Type,
    pub default: Option<Expr>,
    pub doc: Option<String>,
}

#[derive(Debug)]
pub struct Loop {
    pub variable: Name,
    pub over: Expr,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Branch {
    pub condition: Option<Expr>,
    pub body: Vec<Statement>,
}

/// `st[2].picker`. It has at least one segment.
#[derive(Debug)]
pub struct Path {
    pub segments: Vec<Segment>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Segment {
    pub name: Name,
    pub indices: Vec<Index>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Index {
    /// `[*]`
    Every(Span),
    At(Expr),
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    /// The number as written, before its unit applies.
    Number(f64, Option<Unit>),
    Bool(bool),
    Text(String),
    /// Its entries, and any indices that follow it.
    List(Vec<Expr>, Vec<Index>),
    Path(Path),
    Call(Name, Vec<Argument>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators applied from left to right. Flat, so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// Condition, then, else.
    If(Box<[Expr; 3]>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Range,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Kind {
    /// The blocks directly inside the statement.
    pub fn bodies(&self) -> Vec<&[Statement]> {
        match self {
            Self::Layout(Layout { body, .. }) | Self::For(Loop { body, .. }) => vec![body],
            Self::If(branches) => branches.iter().map(|branch| &branch.body[..]).collect(),
            _ => Vec::new(),
        }
    }
}

impl Expr {
    /// The number as written, if the expression is nothing else.
    pub fn as_number(&self) -> Option<f64> {
        if let ExprKind::Number(number, _) = self.kind { Some(number) } else { None }
    }

    /// The name, if the expression is nothing else.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Path(Path { segments, .. }) if segments.len() == 1 && segments[0].indices.is_empty() => {
                Some(&segments[0].name)
            }
            _ => None,
        }
    }
}
