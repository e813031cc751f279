//! The names in the paths of figures and measures.

use super::declare::FIGURE_GROUPS;
use super::resolver::Resolver;
use super::symbols::{SymbolId, SymbolKind};
use crate::source::{Code, Diagnostic, wording};
use crate::syntax::ast::{Name, Path, Segment};

/// The groups of figures that came after the first release, and so are not reserved.
const LATER_GROUPS: &[&str] = &["classes", "pools", "forks", "timeline"];

/// `time_to_start(nodes.pick)` means `time_to_start(pick)`.
pub fn node_path(segments: &[Segment]) -> &[Segment] {
    if segments.len() > 1 && segments[0].name.text == "nodes" { &segments[1..] } else { segments }
}

impl<'a> Resolver<'a> {
    /// Whether a path that starts with this name is a figure. The later groups yield to a placement.
    pub(super) fn is_group(&self, name: &Name) -> bool {
        let places = self.body(self.layout).places.get(&*name.text);
        let is_placement =
            places.into_iter().flatten().any(|&place| matches!(self.kind(place), SymbolKind::Placement(_)));
        FIGURE_GROUPS.contains(&&*name.text) || LATER_GROUPS.contains(&&*name.text) && !is_placement
    }

    /// A path of several names in a measure. The names of the figures themselves are checked with their values.
    pub(super) fn find_figure(&mut self, path: &'a Path) {
        let mut segments = &path.segments[..];
        while let [scope, rest @ ..] = segments
            && !rest.is_empty()
            && self.is_group(&scope.name)
        {
            segments = match (&*scope.name.text, rest) {
                ("timeline", _) => {
                    self.indices(&scope.indices);
                    rest
                }
                ("classes", [class, rest @ ..]) => {
                    self.class(class);
                    rest
                }
                _ => break,
            };
        }
        let Some(Segment { name: first, .. }) = segments.first() else { return };
        let place = self.own_place(first).map(|place| self.kind(place));
        match &*first.text {
            _ if segments.len() == 1 => self.find_measure(segments),
            _ if !self.is_group(first) && matches!(place, Some(SymbolKind::Placement(_))) => {
                self.find_measure(segments)
            }
            _ if !self.is_group(first) => self.unknown_figure(path, first, place),
            "measures" => self.find_measure(&segments[1..]),
            "nodes" | "pools" | "forks" if segments.len() > 2 => {
                drop(self.find_place(&segments[1..segments.len() - 1]))
            }
            _ => {}
        }
    }

    /// `first` is the name that should be a group of figures, and `place` what it names instead.
    fn unknown_figure(&mut self, path: &Path, first: &Name, place: Option<SymbolKind>) {
        if self.files[self.file].poisoned.contains(&*first.text) {
            return;
        }
        let written = self.sources.text(path.span);
        let (scope, tail) = written.split_at(first.span.start() - path.span.start());
        let after = &tail[first.span.range().len()..];
        let groups = || FIGURE_GROUPS.iter().chain(LATER_GROUPS).copied();
        let meant = match place {
            Some(SymbolKind::Node) => Some(format!("nodes.{tail}")),
            Some(SymbolKind::Pool) if self.own_place(first) == self.pool => Some(format!("pool{after}")),
            Some(SymbolKind::Pool) => Some(format!("pools.{tail}")),
            Some(SymbolKind::Fork) => Some(format!("forks.{tail}")),
            _ if self.classes.contains_key(&*first.text) => Some(format!("classes.{tail}")),
            _ => wording::nearest(&first.text, groups()).map(|group| format!("{group}{after}")),
        };
        let meant = meant.map(|meant| format!("{scope}{meant}"));
        let error = Diagnostic::new(Code::UnknownName, format!("there is no figure {}", wording::quoted(written)));
        let all = || format!("figures start with {}", wording::names(groups(), "or"));
        self.diagnostics.push(error.label(path.span, "").suggest(path.span, meant.as_deref(), all));
    }

    pub(super) fn has_measure(&self, layout: Option<SymbolId>, segments: &[Segment]) -> bool {
        let body = self.body(layout);
        match segments {
            [first, _] => body.places.get(&*first.name.text).into_iter().flatten().any(|&place| {
                matches!(self.kind(place), SymbolKind::Placement(Some(inner)) if self.has_measure(Some(inner), &segments[1..]))
            }),
            [only] => body.measures.contains_key(&*only.name.text),
            _ => false,
        }
    }

    fn find_measure(&mut self, segments: &'a [Segment]) {
        let Some((last, outer)) = segments.split_last() else { return };
        self.indices(&last.indices);
        let Some(layouts) = (if outer.is_empty() { Some(vec![self.layout]) } else { self.find_place(outer) }) else {
            return;
        };
        let measures = || layouts.iter().flat_map(|&layout| &self.bodies[&layout].measures);
        match layouts.iter().find_map(|&layout| self.body(layout).measures.get(&*last.name.text)) {
            Some(&measure) => self.symbols.refer(last.name.span, measure),
            None => {
                let candidates = measures().map(|(_, &measure)| measure).collect();
                let help = layouts.is_empty().then(|| "the figures of a node start with `nodes.`".into());
                self.unknown(&last.name, format!("there is no measure {}", wording::quoted(&last.name.text)), |_| {
                    (candidates, help)
                });
            }
        }
    }
}
