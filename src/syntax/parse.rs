//! Parses a file piece by piece and nests the blocks.

use std::ops::Range;

use super::ast::{Branch, Kind, Name, Statement};
use super::build::{Builder, normalized, too_deep};
use super::grammar::{STATEMENT_KEYWORDS, attempt};
use super::repair;
use super::scan::{End, Piece, Scan, scan, starts_line};
use super::token::{TokenKind, code_tokens};
use crate::source::{Code, Diagnostic, Diagnostics, FileId, Span, limits};

/// The statements of a file whose line endings are `\n`. Syntax errors go to `diagnostics`.
pub fn parse(file: FileId, text: &str, diagnostics: &mut Diagnostics) -> Vec<Statement> {
    let scan = scan(file, text, diagnostics);
    let mut parser = Parser { file, scan: &scan, diagnostics, top: Vec::new(), open: Vec::new() };
    let mut unread = scan.swallowed.clone();
    for piece in &scan.pieces {
        // pest recurses, by a few frames for each level of nesting.
        stacker::maybe_grow(1 << 20, 4 << 20, || parser.piece(piece));
        if parser.open.len() > limits::NESTING || parser.diagnostics.is_full() {
            let error = too_deep("blocks", Span::new(file, piece.mark..piece.mark + 1));
            parser.diagnostics.push(error);
            unread = Some(piece.mark..text.len());
            break;
        }
    }
    parser.finish(unread)
}

struct Parser<'a> {
    file: FileId,
    scan: &'a Scan,
    diagnostics: &'a mut Diagnostics,
    top: Vec<Statement>,
    open: Vec<Block>,
}

/// A block whose `}` is still to come.
struct Block {
    header: Statement,
    body: Vec<Statement>,
    /// Where its `{` stands, if it was written.
    brace: Option<usize>,
    /// Braces after a statement that takes none hold no statements, so they are not parsed.
    skipped: bool,
}

impl Parser<'_> {
    fn piece(&mut self, piece: &Piece) {
        let text = &self.scan.text[piece.range.clone()];
        if self.open.last().is_some_and(|block| block.skipped) {
            if piece.end == End::Open {
                self.open_block(self.broken(piece.range.clone()), Some(piece.mark), true);
            }
        } else if text.is_empty() {
            if piece.end == End::Open {
                let error = Diagnostic::new(Code::Syntax, "this block belongs to nothing")
                    .label(self.span(piece.mark..piece.mark + 1), "")
                    .help("a block follows `layout`, `for`, `if` or `else`, with no `;` in between");
                self.diagnostics.push(error);
                self.open_block(self.broken(piece.range.clone()), Some(piece.mark), false);
            }
        } else if let Some(at) = first_too_deep(text) {
            let at = piece.range.start + at;
            self.diagnostics.push(too_deep("expressions", self.span(at..at + 1)));
            self.accept(self.broken(piece.range.clone()), piece);
        } else if let Ok(pair) = attempt(text) {
            let built = Builder::new(self.file, self.scan, piece.range.start, &[]).statement(pair);
            let statement = self.or_broken(built, piece);
            self.accept(statement, piece);
        } else {
            self.split(piece).iter().for_each(|part| self.mend(part));
        }
        if piece.end == End::Close {
            self.close_block(piece.mark);
        }
    }

    /// A piece that does not parse may be several statements that lack their `;`.
    fn split(&self, piece: &Piece) -> Vec<Piece> {
        let text = &self.scan.text[piece.range.clone()];
        let tokens = code_tokens(text);
        let mut parts = Vec::new();
        let mut start = 0;
        for window in tokens.windows(3) {
            let [before, token, after] = window else { continue };
            let is_header = matches!(token.text, "if" | "else");
            let could_start = STATEMENT_KEYWORDS.contains(&token.text)
                && token.text != "else"
                && (!is_header || piece.end == End::Open)
                && (is_header || token.text == "horizon" || matches!(after.kind, TokenKind::Word | TokenKind::Text))
                // Without a `>` after it, `priority` is an option of a pool or a discipline.
                && (token.text != "priority" || ranks_follow(&text[token.end()..]));
            let follows_statement = || before.end() - start < 1000 && attempt(&text[start..before.end()]).is_ok();
            if could_start && (starts_line(text, token.start) || follows_statement()) {
                let range = piece.range.start + start..piece.range.start + before.end();
                parts.push(Piece { mark: range.end, range, end: End::Nothing });
                start = token.start;
            }
        }
        parts.push(Piece { range: piece.range.start + start..piece.range.end, ..*piece });
        parts
    }

    fn mend(&mut self, piece: &Piece) {
        if self.diagnostics.is_full() || self.open.len() > limits::NESTING {
            return;
        }
        let mended = repair::mend(self.span(piece.range.clone()), &self.scan.text[piece.range.clone()]);
        mended.errors.into_iter().for_each(|error| self.diagnostics.push(error));
        let statement = match attempt(&mended.text) {
            Ok(pair) => {
                let built = Builder::new(self.file, self.scan, piece.range.start, &mended.shifts).statement(pair);
                self.or_broken(built, piece)
            }
            Err(_) => self.broken(piece.range.clone()),
        };
        self.accept(statement, piece);
    }

    fn or_broken(&mut self, built: Result<Statement, Diagnostic>, piece: &Piece) -> Statement {
        built.unwrap_or_else(|error| {
            self.diagnostics.push(error);
            self.broken(piece.range.clone())
        })
    }

    /// Puts a statement into the tree, checking the mark that ends it.
    fn accept(&mut self, statement: Statement, piece: &Piece) {
        let is_header = matches!(statement.kind, Kind::Layout(_) | Kind::For(_) | Kind::If(_));
        let is_broken = matches!(statement.kind, Kind::Broken(_));
        let wanted = if is_header { End::Open } else { End::Semicolon };
        if piece.end != wanted && !is_broken {
            self.diagnostics.push(self.missing_end(piece, is_header));
        }
        if is_header {
            self.open_block(statement, (piece.end == End::Open).then_some(piece.mark), false);
        } else if piece.end == End::Open {
            let first = self.scan.text[piece.range.clone()].split_whitespace().next().unwrap_or("");
            let takes_none = STATEMENT_KEYWORDS.contains(&first) && !matches!(first, "layout" | "for" | "if" | "else");
            self.open_block(self.broken(piece.range.clone()), Some(piece.mark), takes_none);
        } else {
            self.body().push(statement);
        }
    }

    fn missing_end(&self, piece: &Piece, is_header: bool) -> Diagnostic {
        let end = piece.range.end;
        let last = self.scan.text[..end].char_indices().next_back().map_or(end, |(at, _)| at);
        let (mark, message, help) = match is_header {
            true => ("{", "a block is missing its `{`", "put the statements of the block between `{` and `}`"),
            false => (";", "a statement is missing its `;`", "end the statement with `;`"),
        };
        let error = Diagnostic::new(Code::MissingEnd, message)
            .label(self.span(last..end), format!("`{mark}` should follow this"))
            .help(help);
        if is_header || piece.end == End::Open { error } else { error.fix(self.span(end..end), mark) }
    }

    fn open_block(&mut self, header: Statement, brace: Option<usize>, skipped: bool) {
        self.open.push(Block { header, body: Vec::new(), brace, skipped });
    }

    fn close_block(&mut self, mark: usize) {
        let Some(Block { mut header, body, .. }) = self.open.pop() else {
            let span = self.span(mark..mark + 1);
            let error = Diagnostic::new(Code::Unbalanced, "this `}` closes no block").label(span, "");
            return self.diagnostics.push(error.help("remove it, or add the `{` that it belongs to").fix(span, ""));
        };
        let is_else = self.scan.text[header.span.range()].starts_with("el");
        header.span = self.span(header.span.start()..mark + 1);
        match &mut header.kind {
            Kind::Layout(layout) => layout.body = body,
            Kind::For(repeat) => repeat.body = body,
            Kind::If(branches) if is_else => {
                let branch = Branch { condition: branches.pop().and_then(|branch| branch.condition), body };
                return self.attach_else(branch, header.span);
            }
            Kind::If(branches) => branches[0].body = body,
            _ => header = self.broken(header.span.range()),
        }
        self.body().push(header);
    }

    fn attach_else(&mut self, branch: Branch, span: Span) {
        match self.body().last_mut() {
            Some(Statement { kind: Kind::If(branches), span: whole, .. })
                if branches.last().is_some_and(|last| last.condition.is_some()) =>
            {
                branches.push(branch);
                *whole = whole.to(span);
                return;
            }
            Some(Statement { kind: Kind::Broken(_), .. }) => {}
            _ => {
                let error = Diagnostic::new(Code::Syntax, "this `else` has no `if`")
                    .label(self.span(span.start()..span.start() + 4), "")
                    .help("`else` follows the `}` of an `if` block");
                self.diagnostics.push(error);
            }
        }
        let broken = self.broken(span.range());
        self.body().push(broken);
    }

    fn finish(mut self, mut unread: Option<Range<usize>>) -> Vec<Statement> {
        if let Some(outermost) = self.open.first() {
            if let Some(brace) = self.open.last().and_then(|block| block.brace).filter(|_| unread.is_none()) {
                let error = Diagnostic::new(Code::Unbalanced, "this block is never closed")
                    .label(self.span(brace..brace + 1), "it opens here")
                    .help("add `}` after its last statement");
                self.diagnostics.push(error);
            }
            // Where the block should end is unknown, so nothing after its start can be judged.
            let broken = self.broken(outermost.header.span.start()..self.scan.text.len());
            self.top.push(broken);
            unread = unread.filter(|range| Some(range) == self.scan.swallowed.as_ref());
        }
        let rest = unread.map(|range| self.broken(range));
        self.top.extend(rest);
        self.top
    }

    fn body(&mut self) -> &mut Vec<Statement> {
        self.open.last_mut().map_or(&mut self.top, |block| &mut block.body)
    }

    fn broken(&self, range: Range<usize>) -> Statement {
        let words =
            code_tokens(&self.scan.text[range.clone()]).into_iter().filter(|token| token.kind == TokenKind::Word);
        let words = words.map(|word| Name {
            text: normalized(word.text),
            span: self.span(range.start + word.start..range.start + word.end()),
        });
        Statement { kind: Kind::Broken(words.collect()), span: self.span(range.clone()), doc: None }
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file, range)
    }
}

fn ranks_follow(text: &str) -> bool {
    text.chars().take(1000).take_while(|&c| c != '\n' && c != '-').any(|c| c == '>')
}

/// Where brackets and `if`s first pass the limit on nesting. It is checked before pest recurses into them.
fn first_too_deep(text: &str) -> Option<usize> {
    if text.bytes().filter(|byte| b"([<f".contains(byte)).count() <= limits::NESTING {
        return None;
    }
    // An `if` lasts until a comma or the bracket around it ends, and `list<` until its `>`.
    let mut open: Vec<&str> = Vec::new();
    let mut previous = "";
    for token in code_tokens(text) {
        match token.text {
            "(" | "[" | "if" => open.push(token.text),
            "<" if previous == "list" => open.push(token.text),
            ">" | ">=" if open.last() == Some(&"<") => drop(open.pop()),
            "," | "->" | ")" | "]" => {
                open.truncate(open.iter().rposition(|&opener| opener != "if").map_or(0, |last| last + 1));
                if matches!(token.text, ")" | "]") {
                    open.pop();
                }
            }
            _ => {}
        }
        if open.len() > limits::NESTING {
            return Some(token.start);
        }
        previous = token.text;
    }
    None
}
