//! What can follow a dot: a port, something imported, or the next name in the path of a figure.

use gen_lsp_types::CompletionItemKind as Icon;

use super::{Completer, holds_measures, holds_nodes};
use crate::api::editing::SymbolKind;
use crate::lsp::vocabulary;

impl Completer<'_> {
    pub(super) fn members(&mut self) {
        let (cursor, scope) = (&self.cursor, &self.scope);
        let (path, start) = cursor.path(cursor.before.len() - 1);
        let outside = cursor.brackets().is_empty();
        let lead_in = cursor.before[start.saturating_sub(1)].text;
        let found = match (cursor.keyword(), &path[..]) {
            (_, []) => return,
            ("import", _) => return self.menu.modules(""),
            ("place", &[prefix]) if outside => scope.layouts(Some(prefix)),
            (keyword, _) if outside && (keyword == "route" || lead_in == "overflow") => {
                let ports = scope.members(&path, |kind| matches!(kind, SymbolKind::Entry | SymbolKind::Exit));
                [ports, scope.values(Some(path[0]))].concat()
            }
            ("pool", _) if outside && matches!(lead_in, "over" | ",") => scope.members(&path, holds_nodes),
            (_, ["nodes", inner @ ..] | inner) if self.takes_nodes() => scope.members(inner, holds_nodes),
            (_, &[prefix, ..]) if !self.sees_figures() => scope.values(Some(prefix)),
            _ => return self.figure(&path),
        };
        self.symbols(found);
    }

    /// What the path of a figure can start with, after any class or step that it is `narrowed` to.
    pub(super) fn figure_groups(&mut self, narrowed: &[&str]) {
        self.symbols(self.scope.members(&[], holds_measures));
        for &(group, doc) in vocabulary::FIGURE_GROUPS {
            let is_useful = match group {
                "classes" => !narrowed.contains(&group) && !self.scope.classes().is_empty(),
                "timeline" => !narrowed.contains(&group),
                "forks" => self.scope.program.symbols.all().iter().any(|symbol| symbol.kind == SymbolKind::Fork),
                _ => true,
            };
            if is_useful {
                self.menu.add(group, Icon::Module, Some("figures of the solution".into()), Some(doc));
            }
        }
    }

    fn figure(&mut self, whole: &[&str]) {
        // The later groups yield to a placement of their name.
        if self.scope.holds(&whole[..1], |kind| matches!(kind, SymbolKind::Placement(_))) {
            return self.symbols(self.scope.members(whole, holds_measures));
        }
        let path = vocabulary::unnarrowed(whole);
        let wanted: fn(SymbolKind) -> bool = match path {
            [] => return self.figure_groups(whole),
            ["classes"] => return self.symbols(self.scope.classes()),
            ["measures", inner @ ..] => return self.symbols(self.scope.members(inner, holds_measures)),
            ["nodes", ..] => |kind| kind == SymbolKind::Node,
            ["pools", ..] => |kind| kind == SymbolKind::Pool,
            ["forks", ..] => |kind| kind == SymbolKind::Fork,
            [first, ..] => {
                self.figure_names(path);
                return self
                    .symbols([self.scope.members(path, holds_measures), self.scope.values(Some(first))].concat());
            }
        };
        if self.scope.holds(&path[1..], wanted) {
            return self.figure_names(path);
        }
        let mut inside = self.scope.members(&path[1..], |_| true);
        inside.retain(|&member| self.scope.leads_to(member, wanted));
        self.symbols(inside);
    }

    fn figure_names(&mut self, path: &[&str]) {
        for (name, doc) in vocabulary::figures_after(path) {
            self.menu.add(name, Icon::Property, None, Some(doc));
        }
    }
}
