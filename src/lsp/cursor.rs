//! What stands before the cursor, read from tokens: a statement that is being typed seldom parses.

use crate::api::editing::{STATEMENT_KEYWORDS, Token, TokenKind, tokens};

/// The options that a value or a place follows.
const OPTIONS: &[&str] = &[
    "mean", "rate", "cv", "dist", "servers", "speedup", "buffer", "overflow", "mtbf", "mttr", "patience", "size",
    "backlog", "over", "batch", "at", "parts", "step",
];
/// The words in expressions after which a value is still to come.
const CONNECTIVES: &[&str] = &["in", "if", "then", "else", "and", "or", "not"];

pub struct Cursor<'a> {
    text: &'a str,
    pub offset: usize,
    /// The tokens of the statement so far, without the word that is being typed.
    pub before: Vec<Token<'a>>,
    /// Where the word that is being typed starts.
    pub word: usize,
    /// What has been typed of a string that the cursor is in.
    pub quoted: Option<&'a str>,
    /// Where the statement starts.
    pub start: usize,
    open_blocks: usize,
}

/// The innermost call or placement whose `(` is still open.
pub struct Call<'a> {
    /// The name before the bracket, after any prefix.
    pub path: Vec<&'a str>,
    pub is_placement: bool,
    /// The name of each argument so far, if it has one. The last is being typed.
    pub given: Vec<Option<&'a str>>,
    starts_with_text: bool,
}

impl Call<'_> {
    /// Whether it is `empirical`, or the form of `schedule` that takes a file in place of a list.
    pub fn reads_file(&self) -> bool {
        let names_file = self.starts_with_text || self.given.contains(&Some("file"));
        !self.is_placement && (self.path == ["empirical"] || self.path == ["schedule"] && names_file)
    }
}

impl<'a> Cursor<'a> {
    /// `None` in a comment.
    pub fn new(text: &'a str, offset: usize) -> Option<Self> {
        let mut all = tokens(&text[..offset]);
        let line = text[..offset].rfind(['\n', '\r']).map_or(0, |ending| ending + 1);
        let quote = all.iter().position(|token| token.start >= line && token.text == "\"");
        let quoted = quote.map(|quote| &text[all[quote].end()..offset]);
        all.truncate(quote.unwrap_or(all.len()));
        let word = match all.last().filter(|last| last.end() == offset) {
            Some(last)
                if last.kind == TokenKind::Comment
                    && !(last.text.starts_with("/*") && last.text[2..].ends_with("*/")) =>
            {
                return None;
            }
            Some(last) if last.kind == TokenKind::Word => all.pop()?.start,
            _ => offset - quoted.map_or(0, |typed| typed.rsplit(['/', '\\']).next().unwrap_or(typed).len()),
        };
        all.retain(|token| token.kind != TokenKind::Comment);
        let is_first = |index: usize| {
            let (previous, token) = (all[index - 1], all.get(index));
            // A keyword that starts a line starts a statement, whether or not the last one has its `;` yet. These
            // three can go on with one too.
            matches!(previous.text, ";" | "{" | "}")
                || token.is_some_and(|token| {
                    STATEMENT_KEYWORDS.contains(&token.text)
                        && !matches!(token.text, "if" | "else" | "priority")
                        && previous.kind != TokenKind::Symbol
                        && text[previous.end()..token.start].contains('\n')
                })
        };
        let before = all.split_off((1..=all.len()).rfind(|&index| is_first(index)).unwrap_or(0));
        let start = before.first().map_or(word, |first| first.start);
        Some(Self { text, offset, before, word, quoted, start, open_blocks: open_blocks(0, &all) })
    }

    /// The file with a stand-in for the statement one byte after [`Self::start`], and every block closed. So whatever
    /// is half typed hides none of the declarations around it.
    pub fn patched_text(&self) -> String {
        let rest = &self.text[self.offset..];
        let rest = if self.quoted.is_some() { rest.trim_start_matches(|c| c != '\n') } else { rest };
        [&self.text[..self.start], ";?;", rest, "\n", &"}".repeat(open_blocks(self.open_blocks, &tokens(rest)))]
            .concat()
    }

    pub fn keyword(&self) -> &'a str {
        self.before.first().map_or("", |token| token.text)
    }

    /// The token that many places before the cursor, from 1.
    pub fn back(&self, places: usize) -> &'a str {
        self.before.len().checked_sub(places).map_or("", |index| self.before[index].text)
    }

    /// Outside brackets, so that the `cv` of `gamma(cv: 2)` is no option.
    pub fn has(&self, text: &str) -> bool {
        self.outline().iter().skip(1).any(|&word| word == text)
    }

    pub fn is_number(&self, places: usize) -> bool {
        self.before.len().checked_sub(places).is_some_and(|index| self.before[index].kind == TokenKind::Number)
    }

    /// Whether a whole value stands before the cursor, so that no other can follow directly.
    pub fn follows_value(&self) -> bool {
        let mut follows = false;
        for (index, token) in self.before.iter().enumerate().skip(1) {
            follows = match token.kind {
                // Where a value is due, an option's word is the name of one.
                TokenKind::Word if OPTIONS.contains(&token.text) => !follows && !self.opens_options(index),
                TokenKind::Word => !CONNECTIVES.contains(&token.text),
                TokenKind::Symbol if token.text == ")" => index < 3 || self.before[index - 3].text != "speedup",
                TokenKind::Symbol => matches!(token.text, "]" | "%"),
                _ => true,
            };
        }
        follows
    }

    /// Whether the timing of arrivals starts at this token.
    fn opens_options(&self, index: usize) -> bool {
        self.keyword() == "arrivals" && (index == 1 || self.before[index - 1].text == ":" && self.depth(index) == 0)
    }

    fn depth(&self, index: usize) -> usize {
        self.before[..index].iter().fold(0, deepened)
    }

    /// The statement so far, without its brackets and what they hold.
    pub fn outline(&self) -> Vec<&'a str> {
        let mut depth = 0;
        let is_outside = |token: &&Token| {
            let before = depth;
            depth = deepened(before, token);
            before + depth == 0
        };
        self.before.iter().filter(is_outside).map(|token| token.text).collect()
    }

    /// The positions in [`Self::before`] of the brackets that are still open, outermost first.
    pub fn brackets(&self) -> Vec<usize> {
        let mut open = Vec::new();
        for (index, token) in self.before.iter().enumerate() {
            match token.text {
                "(" | "[" => open.push(index),
                ")" | "]" => drop(open.pop()),
                _ => {}
            }
        }
        open
    }

    /// The names of the path that ends before token `end`, without indices, and where it starts.
    pub fn path(&self, end: usize) -> (Vec<&'a str>, usize) {
        let (mut names, mut start, mut depth, mut wants_name) = (Vec::new(), end, 0, true);
        for (index, token) in self.before[..end].iter().enumerate().rev() {
            match token.text {
                "]" if wants_name => depth += 1,
                "[" if depth > 0 => depth -= 1,
                _ if depth > 0 => {}
                "." if !wants_name => wants_name = true,
                name if wants_name && token.kind == TokenKind::Word => {
                    names.push(name);
                    (start, wants_name) = (index, false);
                }
                _ => break,
            }
        }
        names.reverse();
        (names, start)
    }

    pub fn call(&self) -> Option<Call<'a>> {
        let is_call =
            |&open: &usize| self.before[open].text == "(" && open > 1 && self.before[open - 1].kind == TokenKind::Word;
        let brackets = self.brackets();
        let open = brackets.iter().copied().rfind(is_call)?;
        let (mut given, mut depth) = (vec![None], 0);
        for pair in self.before[open..].windows(2) {
            match pair[1].text {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                "," if depth == 0 => given.push(None),
                ":" if depth == 0 => *given.last_mut()? = Some(pair[0].text),
                _ => {}
            }
        }
        let starts_with_text =
            self.before.get(open + 1).map_or(self.quoted.is_some(), |first| first.kind == TokenKind::Text);
        let is_placement = self.keyword() == "place" && open == brackets[0];
        Some(Call { path: self.path(open).0, is_placement, given, starts_with_text })
    }
}

fn deepened(depth: usize, token: &Token) -> usize {
    match token.text {
        "(" | "[" => depth + 1,
        ")" | "]" => depth.saturating_sub(1),
        _ => depth,
    }
}

fn open_blocks(already: usize, tokens: &[Token]) -> usize {
    tokens.iter().fold(already, |open, token| match token.text {
        "{" => open + 1,
        "}" => open.saturating_sub(1),
        _ => open,
    })
}
