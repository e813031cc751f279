//! The keywords, places and classes that each kind of statement can go on with.

use gen_lsp_types::CompletionItemKind as Icon;

use super::{Completer, holds_nodes};
use crate::api::editing::SymbolKind;
use crate::lsp::search::is_place;
use crate::lsp::vocabulary;

const DISCIPLINES: &[&str] = &["fcfs", "delay", "ps", "priority", "preemptive", "lcfs", "random"];
const TIMINGS: &[&str] = &["mean", "rate", "dist"];

impl Completer<'_> {
    pub(super) fn first_word(&mut self) {
        self.menu.keywords(&["node", "route", "let", "place", "junction", "fork", "measure", "require", "for", "if"]);
        self.menu.keywords(match self.scope.layout {
            Some(_) => &["entry", "exit", "pool"],
            None => &["arrivals", "pool", "class", "priority", "horizon"],
        });
        if !self.scope.is_nested {
            self.menu.keywords(&["param", "layout", "import"]);
        }
    }

    /// After the first word, outside brackets.
    pub(super) fn statement(&mut self) {
        let cursor = &self.cursor;
        match (cursor.keyword(), cursor.outline().len()) {
            ("route", _) => self.route(),
            ("node", _) => self.node(),
            ("arrivals", _) => self.arrivals(),
            ("pool", 2) => self.menu.keywords(&["size"]),
            ("pool", 3..) => self.pool(),
            ("priority", _) if !cursor.follows_value() => self.classes(),
            ("fork", 2) => self.menu.keywords(&["join"]),
            ("fork", 4) => self.menu.keywords(&["parts"]),
            ("horizon", _) => self.expression(&self.missing(&["step"])),
            ("import", 1) => self.menu.modules("std."),
            ("import", _) if !cursor.has("as") => self.menu.keywords(&["as"]),
            ("place", _) if cursor.back(1) == "=" => {
                self.symbols([self.scope.layouts(None), self.scope.prefixes()].concat())
            }
            ("for", 2) => self.menu.keywords(&["in"]),
            ("else", 1) => self.menu.keywords(&["if"]),
            ("param" | "let" | "measure", _) if cursor.has("=") => self.expression(&[]),
            ("for", 3..) | ("fork", 5..) | ("if" | "else" | "require", _) => self.expression(&[]),
            _ => {}
        }
    }

    fn classes(&mut self) {
        self.symbols(self.scope.classes());
    }

    /// Those of the options that the statement does not have yet.
    fn missing(&self, options: &[&'static str]) -> Vec<&'static str> {
        options.iter().copied().filter(|option| !self.cursor.has(option)).collect()
    }

    /// The parts of a timing that can still be given.
    fn timings(&self) -> Vec<&'static str> {
        match ["mean", "rate", "cv", "dist"].map(|option| self.cursor.has(option)) {
            [false, false, _, false] => TIMINGS.to_vec(),
            [.., false, false] => vec!["cv"],
            _ => Vec::new(),
        }
    }

    /// Where customers can be sent, or with `Exit` in place of `Entry`, where they can come from.
    fn places(&mut self, wrong_end: SymbolKind) {
        let mut places = self.scope.members(&[], is_place);
        places.retain(|&place| self.scope.kind(place) != wrong_end && !self.scope.is_held(place));
        self.symbols(places);
    }

    fn route(&mut self) {
        let cursor = &self.cursor;
        let (last, has_arrow) = (cursor.back(1), cursor.has("->"));
        let (path, start) = cursor.path(cursor.before.len());
        let before_path = if path.is_empty() { "" } else { cursor.before[start.saturating_sub(1)].text };
        match (last, before_path) {
            (_, "->" | ",") if has_arrow => {
                self.menu.keywords(&["rest"]);
                self.after_target();
                self.values();
            }
            ("->" | ",", _) if has_arrow => self.places(SymbolKind::Entry),
            (":" | ",", _) => self.sources(),
            _ if cursor.before.len() == 1 => self.sources(),
            _ if !has_arrow => {}
            (_, "by") => {}
            (_, "as") => self.menu.keywords(&["by"]),
            ("as", _) => self.classes(),
            ("by", _) => self.menu.keywords(&["shortest_queue", "round_robin"]),
            _ => {
                self.expression(&[]);
                if self.cursor.follows_value() {
                    self.after_target();
                }
            }
        }
    }

    fn sources(&mut self) {
        self.places(SymbolKind::Exit);
        if !self.cursor.has(":") {
            self.classes();
        }
    }

    fn after_target(&mut self) {
        if !self.scope.classes().is_empty() {
            self.menu.keywords(&["as"]);
        }
        self.menu.keywords(&["by"]);
    }

    fn node(&mut self) {
        let cursor = &self.cursor;
        let discipline = cursor
            .outline()
            .windows(2)
            .skip(1)
            .find(|pair| pair[0] != "," && DISCIPLINES.contains(&pair[1]))
            .map(|pair| pair[1]);
        match discipline {
            None if cursor.before.len() == 1 || cursor.back(1) == "," => {}
            None => self.menu.keywords(DISCIPLINES),
            Some(_) if cursor.back(1) == "overflow" && !cursor.follows_value() => {
                self.menu.add("lost", Icon::Keyword, None, vocabulary::keyword("lost"));
                self.places(SymbolKind::Entry);
            }
            Some(discipline) => self.expression(&[self.timings(), self.queue_options(discipline)].concat()),
        }
    }

    /// What is still open to a node besides its timing, less what does not combine with what it has.
    fn queue_options(&self, discipline: &str) -> Vec<&'static str> {
        let has = |option| self.cursor.has(option);
        let is_open = |option: &&str| match *option {
            _ if discipline == "delay" => false,
            "servers" => !has("speedup"),
            "speedup" => !has("servers") && !has("mtbf") && !has("mttr"),
            "overflow" => has("buffer"),
            "mtbf" | "mttr" => !matches!(discipline, "ps" | "preemptive") && !has("speedup"),
            "patience" => discipline != "ps",
            _ => true,
        };
        let options = self.missing(&["servers", "speedup", "buffer", "overflow", "patience", "mtbf", "mttr"]);
        options.into_iter().filter(is_open).collect()
    }

    fn arrivals(&mut self) {
        let cursor = &self.cursor;
        let has_timing = TIMINGS.iter().any(|word| cursor.has(word));
        match cursor.back(1) {
            "arrivals" | ":" if !cursor.follows_value() => {
                if cursor.before.len() == 1 {
                    self.classes();
                }
                self.menu.keywords(&["rate", "mean", "dist", "saturated"]);
            }
            "," => self.classes(),
            "at" if !cursor.follows_value() => {
                let mut pools = self.scope.members(&[], |kind| kind == SymbolKind::Pool);
                pools.retain(|&pool| !self.scope.is_held(pool));
                self.symbols(pools);
            }
            _ if cursor.has("saturated") => self.menu.keywords(&self.missing(&["at"])),
            _ if has_timing || cursor.has("cv") => {
                self.expression(&[self.timings(), self.missing(&["batch", "at"])].concat())
            }
            _ => {}
        }
    }

    fn pool(&mut self) {
        let cursor = &self.cursor;
        let (last, wants_more) = (cursor.back(1), !cursor.follows_value());
        let is_unlimited = cursor.outline().get(3) == Some(&"unlimited");
        let options = self.missing(if is_unlimited { &["over"] } else { &["backlog", "priority", "patience", "over"] });
        match last {
            "over" | "," if wants_more => self.symbols(self.scope.members(&[], holds_nodes)),
            "size" | "backlog" if wants_more => {
                self.values();
                self.menu.keywords(&["unlimited"]);
            }
            _ => self.expression(&options),
        }
    }
}
