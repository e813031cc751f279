//! The syntax tree. It is never deeper than the limit on nesting, so passes over it may recurse.

use super::unit::{Dimension, Unit};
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
    Class(Vec<Segment>),
    /// The ranks, most urgent first.
    Priority(Vec<Vec<Segment>>),
    Horizon(Horizon),
    Arrivals(Arrivals),
    Pool(Pool),
    Node(Node),
    Fork(Fork),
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
pub struct Horizon {
    pub length: Expr,
    pub step: Option<Expr>,
}

#[derive(Debug)]
pub struct Arrivals {
    pub classes: Vec<Segment>,
    pub is_saturated: bool,
    pub options: Vec<Clause>,
}

#[derive(Debug)]
pub struct Pool {
    pub name: Segment,
    /// `None` is `unlimited`.
    pub size: Option<Expr>,
    pub options: Vec<Clause>,
}

#[derive(Debug)]
pub struct Node {
    pub names: Vec<Segment>,
    /// Its keyword.
    pub discipline: Name,
    pub options: Vec<Clause>,
}

#[derive(Debug)]
pub struct Fork {
    pub name: Segment,
    pub join: Segment,
    pub parts: Option<Expr>,
}

/// An option of a node, a pool or arrivals.
#[derive(Debug)]
pub struct Clause {
    pub keyword: Keyword,
    /// The keyword as written.
    pub word: Name,
    /// The `n` of `speedup(n)`.
    pub variable: Option<Name>,
    /// Absent for `priority`, for `backlog unlimited`, and where places follow.
    pub value: Option<Expr>,
    /// What follows `at`, `over` or `overflow`.
    pub places: Vec<Path>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Mean,
    Rate,
    Cv,
    Dist,
    Servers,
    Speedup,
    Buffer,
    Overflow,
    Mtbf,
    Mttr,
    Patience,
    Batch,
    At,
    Backlog,
    Priority,
    Over,
}

#[derive(Debug)]
pub struct Route {
    /// The classes that it is for; none means all.
    pub classes: Vec<Segment>,
    /// The places between the arrows. Those of the first stage have no share.
    pub stages: Vec<Vec<Stop>>,
}

#[derive(Debug)]
pub struct Stop {
    pub place: Path,
    pub share: Share,
    /// The class after `as`.
    pub switch: Option<Box<Segment>>,
    /// The policy after `by`, which all the stops of a stage have in common.
    pub dispatch: Option<Dispatch>,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dispatch {
    pub policy: Policy,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    ShortestQueue,
    RoundRobin,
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
    /// Those of an indexed class, as in `by_class(kind[2]: 5s)`.
    pub indices: Vec<Index>,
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

impl Pool {
    /// Whether it is a second resource, held `over` some nodes.
    pub fn is_held(&self) -> bool {
        self.options.iter().any(|option| option.keyword == Keyword::Over)
    }
}

impl Path {
    /// The name, if the path is nothing else.
    pub fn as_name(&self) -> Option<&Name> {
        if let [only] = &self.segments[..] { only.indices.is_empty().then_some(&only.name) } else { None }
    }
}

impl Expr {
    /// The number as written, if the expression is nothing else.
    pub fn as_number(&self) -> Option<f64> {
        if let ExprKind::Number(number, _) = self.kind { Some(number) } else { None }
    }

    /// The name, if the expression is nothing else.
    pub fn as_name(&self) -> Option<&Name> {
        if let ExprKind::Path(path) = &self.kind { path.as_name() } else { None }
    }
}
