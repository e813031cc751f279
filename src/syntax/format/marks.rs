//! A file that parses, as a row of marks that know how they stand to their neighbours.

use crate::source::Diagnostics;
use crate::syntax::grammar::{Pair, Rule, attempt};
use crate::syntax::scan::{End, scan};
use crate::syntax::token::{TokenKind, tokens};

/// A token or a comment.
#[derive(Debug, Clone, Copy)]
pub struct Mark<'a> {
    pub text: &'a str,
    pub start: usize,
    /// What the grammar took it for. Comments and the marks between pieces have no rule.
    pub rule: Option<Rule>,
    pub role: Role,
    /// The line endings that the author put before it.
    pub breaks: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// With a space on either side.
    Word,
    /// Joined to what follows: a sign.
    Prefix,
    /// Joined to what comes before: a unit, a colon.
    Suffix,
    /// Joined to both: `.`, `..`, `^`.
    Link,
    /// `joined` for a call or an index; `listing` if commas part what it holds.
    Open {
        joined: bool,
        listing: bool,
    },
    Close,
    Comma,
    /// Stands after the last entry of every listing, written or not. It is printed if the bracket starts a line.
    TrailingComma,
    Semicolon,
    BlockOpen,
    BlockClose,
    /// The `else` of a block.
    Else,
    Comment,
}

struct Row<'a> {
    text: &'a str,
    marks: Vec<Mark<'a>>,
    /// Where the last mark ends.
    end: usize,
    /// Where the current piece starts.
    offset: usize,
    /// Line endings since the last mark that was kept.
    breaks: usize,
}

/// A piece that does not parse leaves only its comments.
pub fn marks(text: &str) -> Vec<Mark<'_>> {
    let mut row = Row { text, marks: Vec::new(), end: 0, offset: 0, breaks: 0 };
    for piece in scan(0, text, &mut Diagnostics::default()).pieces {
        row.offset = piece.range.start;
        if !piece.range.is_empty() {
            stacker::maybe_grow(1 << 20, 4 << 20, || {
                attempt(&text[piece.range.clone()]).map(|pair| row.walk(pair)).ok()
            });
        }
        let role = match piece.end {
            End::Semicolon if !piece.range.is_empty() => Role::Semicolon,
            End::Open => Role::BlockOpen,
            End::Close => Role::BlockClose,
            End::Semicolon | End::Nothing => continue,
        };
        row.push(piece.mark, 1, None, role);
    }
    row.skip_to(text.len());
    row.marks
}

impl Row<'_> {
    fn walk(&mut self, pair: Pair) {
        let parent = pair.as_rule();
        if parent == Rule::per {
            self.push(self.offset + pair.as_span().start(), 1, Some(Rule::per), Role::Link);
        }
        let children: Vec<Pair> = pair.into_inner().collect();
        for (index, child) in children.iter().enumerate() {
            if child.clone().into_inner().next().is_some() {
                self.walk(child.clone());
                continue;
            }
            let role = role(parent, &children, index);
            let is_last_entry = |next: &Pair| is_listing(parent) && is_closer(next);
            if role == Role::Comma && children.get(index + 1).is_some_and(is_last_entry) {
                continue;
            }
            if is_last_entry(child) && !matches!(children[index - 1].as_rule(), Rule::open_paren | Rule::open_bracket) {
                self.marks.push(Mark { text: ",", start: self.end, rule: None, role: Role::TrailingComma, breaks: 0 });
            }
            self.push(self.offset + child.as_span().start(), child.as_str().len(), Some(child.as_rule()), role);
        }
    }

    fn push(&mut self, start: usize, length: usize, rule: Option<Rule>, role: Role) {
        self.skip_to(start);
        self.end = start + length;
        let breaks = std::mem::take(&mut self.breaks);
        self.marks.push(Mark { text: &self.text[start..self.end], start, rule, role, breaks });
    }

    /// Takes in the comments and line endings up to `next`. Anything else there is a mark that is dropped.
    fn skip_to(&mut self, next: usize) {
        let (start, gap) = (self.end, &self.text[self.end..next]);
        let mut at = 0;
        if gap.contains(['/', ';', ',']) {
            for token in tokens(gap) {
                // The line of a dropped mark does not become a blank line.
                self.breaks = self.breaks.max(gap[at..token.start].matches('\n').count());
                at = token.end();
                if token.kind == TokenKind::Comment {
                    let (text, breaks) = (token.text.trim_end(), std::mem::take(&mut self.breaks));
                    self.marks.push(Mark { text, start: start + token.start, rule: None, role: Role::Comment, breaks });
                }
            }
        }
        self.breaks = self.breaks.max(gap[at..].matches('\n').count());
    }
}

fn is_listing(rule: Rule) -> bool {
    matches!(rule, Rule::arguments | Rule::layout | Rule::list)
}

fn is_closer(pair: &Pair) -> bool {
    matches!(pair.as_rule(), Rule::close_paren | Rule::close_bracket)
}

fn role(parent: Rule, row: &[Pair], index: usize) -> Role {
    let pair = &row[index];
    match pair.as_rule() {
        Rule::open_paren | Rule::open_bracket => {
            Role::Open { joined: !matches!(parent, Rule::group | Rule::list), listing: is_listing(parent) }
        }
        Rule::close_paren | Rule::close_bracket => Role::Close,
        Rule::comma => Role::Comma,
        Rule::sign => Role::Prefix,
        // `1.3 m/s`, but `1.3m`.
        Rule::unit if index + 1 < row.len() => Role::Word,
        Rule::unit | Rule::percent | Rule::colon | Rule::close_angle => Role::Suffix,
        Rule::dot | Rule::open_angle => Role::Link,
        Rule::operator if matches!(pair.as_str(), ".." | "^") || is_fraction(row, index) => Role::Link,
        Rule::kw_else if parent == Rule::else_block => Role::Else,
        _ => Role::Word,
    }
}

/// `1/3` and `1/k` read as one number, unless they are part of a longer product or a power.
fn is_fraction(row: &[Pair], slash: usize) -> bool {
    let is_single = |pair: &Pair, leaf| {
        let mut leaves = pair.clone().into_inner().flatten().filter(|inner| inner.as_rule() != Rule::segment);
        leaves.next().is_some_and(|first| first.as_rule() == leaf) && leaves.next().is_none()
    };
    let binds = |pair: Option<&Pair>| pair.is_some_and(|pair| matches!(pair.as_str(), "*" | "/" | "^"));
    row[slash].as_str() == "/"
        && is_single(&row[slash - 1], Rule::number)
        && (is_single(&row[slash + 1], Rule::number) || is_single(&row[slash + 1], Rule::name))
        && !binds(row[..slash - 1].iter().rfind(|pair| pair.as_rule() != Rule::sign))
        && !binds(row.get(slash + 2))
}
