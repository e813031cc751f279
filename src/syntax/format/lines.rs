//! Sets marks into lines: breaks, indents, spaces, and the column of trailing comments.

use unicode_width::UnicodeWidthStr;

use super::marks::{Mark, Role};

const INDENT: &str = "    ";

#[derive(Default)]
struct Line<'a> {
    code: String,
    /// A `//` comment that follows the code.
    remark: Option<&'a str>,
}

/// A bracket that is still open.
struct Bracket {
    /// The indent of the line that it opens on.
    indent: usize,
    listing: bool,
    /// The indent of the line that its current entry starts on.
    entry: usize,
}

#[derive(Default)]
struct Page<'a> {
    lines: Vec<Line<'a>>,
    /// Of the last line.
    indent: usize,
    blocks: usize,
    brackets: Vec<Bracket>,
    /// The last mark set, and the role of the last that was not a comment.
    last: Option<Mark<'a>>,
    last_code: Option<Role>,
    /// Whether the last line holds only comments so far.
    only_comments: bool,
}

pub fn lay_out(marks: &[Mark]) -> String {
    let mut page = Page::default();
    let mut next_code = 0;
    for (index, mark) in marks.iter().enumerate() {
        while next_code <= index || marks.get(next_code).is_some_and(|next| next.role == Role::Comment) {
            next_code += 1;
        }
        let next = marks.get(next_code);
        let closer_starts_line = || next.is_some_and(|closer| closer.breaks > 0 || ends_line(&marks[next_code - 1]));
        if mark.role != Role::TrailingComma || closer_starts_line() {
            page.set(mark, next.map(|next| next.role));
        }
    }
    page.finish()
}

fn ends_line(mark: &Mark) -> bool {
    mark.role == Role::Comment && mark.text.starts_with("//")
}

impl<'a> Page<'a> {
    /// `next` is the role of the next mark that is not a comment.
    fn set(&mut self, mark: &Mark<'a>, next: Option<Role>) {
        let breaks = self.last.map_or(1, |last| self.breaks(&last, mark));
        if breaks > 0 {
            self.indent = self.indent_of(mark, next);
            self.lines.extend((breaks > 1).then(Line::default));
            self.lines.push(Line { code: INDENT.repeat(self.indent), remark: None });
            self.only_comments = true;
        }
        let spaced = breaks == 0 && self.last.is_some_and(|last| is_spaced(&last, mark));
        let line = self.lines.last_mut().expect("the first mark starts a line");
        if breaks == 0 && ends_line(mark) {
            line.remark = Some(mark.text);
        } else {
            line.code.extend([if spaced { " " } else { "" }, mark.text]);
        }
        self.last = Some(*mark);
        if mark.role != Role::Comment {
            self.follow(mark.role);
        }
    }

    fn follow(&mut self, role: Role) {
        let starts_entry = self.starts_entry();
        if let Some(bracket) = self.brackets.last_mut().filter(|_| starts_entry) {
            bracket.entry = self.indent;
        }
        match role {
            Role::Open { listing, .. } => self.brackets.push(Bracket { indent: self.indent, listing, entry: 0 }),
            Role::Close => drop(self.brackets.pop()),
            Role::BlockOpen => self.blocks += 1,
            Role::BlockClose => self.blocks = self.blocks.saturating_sub(1),
            _ => {}
        }
        (self.last_code, self.only_comments) = (Some(role), false);
    }

    fn starts_statement(&self) -> bool {
        matches!(self.last_code, None | Some(Role::Semicolon | Role::BlockOpen | Role::BlockClose))
    }

    fn starts_entry(&self) -> bool {
        matches!(self.last_code, Some(Role::Open { .. } | Role::Comma | Role::TrailingComma))
    }

    /// How many line endings go between two marks: 2 leaves a blank line.
    fn breaks(&self, last: &Mark, mark: &Mark) -> usize {
        let written = mark.breaks.min(if matches!(last.role, Role::Open { .. } | Role::BlockOpen) { 1 } else { 2 });
        let wanted = match (last.role, mark.role) {
            (_, Role::Comment) => written,
            (Role::BlockOpen, Role::BlockClose) | (Role::Open { .. }, Role::Close) => 0,
            (_, Role::BlockClose) => 1,
            (_, Role::Close) => written.min(1),
            (Role::Comment, _) if self.only_comments => written,
            (_, Role::Else | Role::BlockOpen) => 0,
            _ if self.starts_statement() => written.max(1),
            (Role::Open { .. }, _) => written,
            _ if joins_next(last.role) || joins_previous(mark.role) => 0,
            _ => written,
        };
        wanted.max(usize::from(ends_line(last)))
    }

    fn indent_of(&self, mark: &Mark, next: Option<Role>) -> usize {
        match (mark.role, self.brackets.last()) {
            (Role::BlockClose, _) => self.blocks.saturating_sub(1),
            (Role::Close, Some(bracket)) => bracket.indent,
            (_, Some(bracket)) if bracket.listing && !self.starts_entry() => {
                let closes = mark.role == Role::Comment && next == Some(Role::Close);
                1 + if closes { bracket.indent } else { bracket.entry }
            }
            (_, Some(bracket)) => bracket.indent + 1,
            (Role::BlockOpen, None) => self.blocks,
            (_, None) => self.blocks + usize::from(!self.starts_statement()),
        }
    }

    /// The remarks of neighbouring lines start in one column.
    fn finish(self) -> String {
        let width = |line: &Line| line.code.rsplit('\n').next().unwrap_or("").width();
        let mut text = String::new();
        for run in self.lines.chunk_by(|above, below| above.remark.is_some() && below.remark.is_some()) {
            // One very long line should not push the remarks of all the others out of sight.
            let column = run.iter().map(width).filter(|&width| width < 100).max().unwrap_or(0);
            for line in run {
                text += &line.code;
                if let Some(remark) = line.remark {
                    text.extend([&" ".repeat(1 + column.saturating_sub(width(line))), remark]);
                }
                text.push('\n');
            }
        }
        text
    }
}

fn joins_next(role: Role) -> bool {
    matches!(role, Role::Prefix | Role::Link | Role::Open { .. })
}

fn joins_previous(role: Role) -> bool {
    use Role::{Close, Comma, Link, Open, Semicolon, Suffix, TrailingComma};
    matches!(role, Suffix | Link | Open { joined: true, .. } | Close | Comma | TrailingComma | Semicolon)
}

fn is_spaced(last: &Mark, mark: &Mark) -> bool {
    match (last.role, mark.role) {
        (Role::BlockOpen, Role::BlockClose) => false,
        (_, Role::Comment) => !matches!(last.role, Role::Open { .. }),
        // `1.` and `.5` would run into a `..`.
        _ if last.text.ends_with('.') && mark.text.starts_with('.') => true,
        _ => !joins_next(last.role) && !joins_previous(mark.role),
    }
}
