//! Looks up values, places and layouts, and says what an unknown name was probably meant to be.

use super::declare::FIGURE_GROUPS;
use super::{Body, FileScope, Resolver, SymbolId, SymbolKind, Table};
use crate::ir::SystemFigure;
use crate::lower::Program;
use crate::source::{Code, Diagnostic, FileId, limits, stdlib, wording};
use crate::syntax::ast::{Name, Path, Segment};
use crate::syntax::unit_called;

type Pick<'a> = for<'s> fn(&'s FileScope<'a>) -> &'s Table<'a>;

impl<'a> Resolver<'a> {
    fn body(&self, layout: Option<SymbolId>) -> &Body<'a> {
        &self.bodies[&layout]
    }

    fn kind(&self, symbol: SymbolId) -> SymbolKind {
        self.symbols.get(symbol).kind
    }

    /// The measures that a bare name can mean here. The top level of an imported file has none.
    fn own_measures(&self) -> Option<&Table<'a>> {
        (self.layout.is_some() || self.file == Program::MAIN).then(|| &self.body(self.layout).measures)
    }

    /// The value of this name in the blocks around the current statement, its body or its file.
    pub(super) fn visible_value(&self, name: &str) -> Option<SymbolId> {
        let local = self.blocks.iter().rev().find_map(|table| table.get(name));
        let measure = self.own_measures().and_then(|measures| measures.get(name));
        let in_file = self.files[self.file].values.get(name);
        let in_file = in_file.filter(|&&value| self.layout.is_none() || self.kind(value) == SymbolKind::Let);
        local.or(if self.in_measure { measure.or(in_file) } else { in_file.or(measure) }).copied()
    }

    fn file_of(&self, import: SymbolId) -> Option<FileId> {
        if let SymbolKind::Import(file) = self.kind(import) { file } else { None }
    }

    /// What the imports without a prefix offer under this name.
    fn imported(&mut self, name: &Name, pick: Pick<'a>) -> Option<SymbolId> {
        let offer = |&import: &SymbolId| Some((import, *pick(&self.files[self.file_of(import)?]).get(&*name.text)?));
        let offers: Vec<_> = self.files[self.file].imports.iter().filter_map(offer).collect();
        offers.iter().for_each(|&(import, _)| self.symbols.count_use(import));
        let &(first, symbol) = offers.first()?;
        if let Some(&(second, _)) = offers.iter().find(|&&(_, other)| other != symbol) {
            let error =
                Diagnostic::new(Code::AmbiguousName, format!("two imports offer {}", wording::quoted(&name.text)))
                    .label(name.span, "")
                    .label(self.symbols.get(first).span, "this one")
                    .label(self.symbols.get(second).span, "and this one")
                    .help(format!(
                        "import one of them with `as other`, and write `other.{}` to mean that one",
                        name.text
                    ));
            self.diagnostics.push(error);
        }
        Some(symbol)
    }

    /// What the import with this prefix offers under `name`.
    fn prefixed(
        &mut self,
        prefix: &Name,
        import: SymbolId,
        name: &Name,
        what: &str,
        pick: Pick<'a>,
    ) -> Option<SymbolId> {
        self.symbols.refer(prefix.span, import);
        let scope = &self.files[self.file_of(import)?];
        let found = pick(scope).get(&*name.text).copied();
        if found.is_none() && !scope.excused.contains(&*name.text) {
            let candidates = pick(scope).values().copied().collect();
            let message = format!("`{}` offers no {what} {}", prefix.text, wording::quoted(&name.text));
            self.unknown(name, message, |_| (candidates, None));
        }
        found
    }

    /// Everything that a bare name could mean among the file's own and its imports'.
    fn offered(&self, pick: Pick<'a>) -> Vec<SymbolId> {
        let imports = self.files[self.file].imports.iter().filter_map(|&import| self.file_of(import));
        imports.chain([self.file]).flat_map(|file| pick(&self.files[file]).values().copied()).collect()
    }

    /// Whether a failed import or a statement that did not parse may account for an unknown name.
    fn may_be_imported(&self, name: &Name) -> bool {
        let scope = &self.files[self.file];
        let mut imports = scope.imports.iter().filter_map(|&import| self.file_of(import));
        scope.incomplete || imports.any(|file| self.files[file].excused.contains(&*name.text))
    }

    pub(super) fn find_layout(&mut self, prefix: Option<&Name>, name: &Name) -> Option<SymbolId> {
        let pick: Pick<'a> = |scope| &scope.layouts;
        let found = match prefix.map(|prefix| (prefix, self.files[self.file].prefixes.get(&*prefix.text).copied())) {
            Some((prefix, Some(import))) => self.prefixed(prefix, import, name, "layout", pick),
            Some((prefix, None)) => {
                let message = format!("no import is called {}", wording::quoted(&prefix.text));
                let help = format!("give one that name, as in `import std.rmfs as {};`", prefix.text);
                self.unknown(prefix, message, |this| {
                    (this.files[this.file].prefixes.values().copied().collect(), Some(help))
                });
                None
            }
            None => pick(&self.files[self.file]).get(&*name.text).copied().or_else(|| self.imported(name, pick)),
        };
        match found {
            Some(layout) => self.symbols.refer(name.span, layout),
            None if prefix.is_some() || self.may_be_imported(name) => {}
            None => {
                let message = format!("there is no layout {}", wording::quoted(&name.text));
                self.unknown(name, message, |this| (this.offered(pick), this.layout_elsewhere(name)));
            }
        }
        found
    }

    fn layout_elsewhere(&self, name: &Name) -> Option<String> {
        let mut prefixes = self.files[self.file].prefixes.iter();
        let has_it =
            |import| self.file_of(import).is_some_and(|file| self.files[file].layouts.contains_key(&*name.text));
        if let Some((prefix, _)) = prefixes.find(|(_, import)| has_it(**import)) {
            return Some(format!("it is imported under a prefix: write `{prefix}.{}`", name.text));
        }
        let declaration = format!("\nlayout {}(", name.text);
        let (module, _) = stdlib::MODULES.iter().find(|(_, text)| text.contains(&declaration))?;
        Some(format!("the standard library has it: add `import std.{module};`"))
    }

    pub(super) fn find_value(&mut self, path: &'a Path) {
        let (first, rest) = (&path.segments[0].name, &path.segments[1..]);
        let import = self.files[self.file].prefixes.get(&*first.text).copied();
        // A placement comes before a prefix of the same name, so that a library may grow.
        let is_measure = self.in_measure && self.has_measure(self.layout, &path.segments);
        match (rest, import) {
            ([], _) => {
                self.indices(&path.segments[0].indices);
                self.find_plain_value(first);
            }
            ([value], Some(import)) if !is_measure => {
                self.indices(&value.indices);
                if let Some(symbol) = self.prefixed(first, import, &value.name, "value", |scope| &scope.values) {
                    self.symbols.refer(value.name.span, symbol);
                }
            }
            _ if !self.in_measure && self.may_be_imported(first) => {}
            _ if !self.in_measure && (FIGURE_GROUPS.contains(&&*first.text) || self.own_place(first).is_some()) => {
                self.outside_measure(path.span);
            }
            _ => self.find_figure(path),
        }
    }

    fn own_place(&self, name: &Name) -> Option<SymbolId> {
        self.body(self.layout).places.get(&*name.text).map(|declared| declared[0])
    }

    fn find_plain_value(&mut self, name: &Name) {
        match self.visible_value(&name.text).or_else(|| self.imported(name, |scope| &scope.values)) {
            Some(symbol) if self.kind(symbol) == SymbolKind::Measure && !self.in_measure => {
                self.outside_measure(name.span)
            }
            Some(symbol) => self.symbols.refer(name.span, symbol),
            None if self.may_be_imported(name) => {}
            None => self.unknown(name, format!("there is no value {}", wording::quoted(&name.text)), |this| {
                let mut candidates = this.offered(|scope| &scope.values);
                candidates.retain(|&value| this.layout.is_none() || this.kind(value) == SymbolKind::Let);
                let measures = this.own_measures().filter(|_| this.in_measure);
                candidates.extend(this.blocks.iter().chain(measures).flat_map(|table| table.values()));
                (candidates, this.value_advice(name))
            }),
        }
    }

    fn value_advice(&self, name: &Name) -> Option<String> {
        let text = &name.text;
        let after_slash = self.sources.file(name.span.file()).text()[..name.span.start()].trim_end().ends_with('/');
        let figure = SystemFigure::ALL.iter().find(|figure| figure.path().split('.').nth(1) == Some(text));
        Some(match (unit_called(text), self.own_place(name)) {
            _ if self.files[self.file].values.contains_key(&**text) => {
                format!("a layout sees no params: pass `{text}` to it as an argument")
            }
            (_, Some(place)) if self.in_measure && self.kind(place) == SymbolKind::Node => {
                format!("`{text}` is a node: name one of its figures, as in `nodes.{text}.wait`")
            }
            (Some(unit), _) if after_slash && unit != text => format!("the unit is written `/{unit}`"),
            (Some(unit), _) if after_slash => format!("a unit follows a number only: divide by `1{unit}`"),
            (_, Some(place)) => {
                format!("`{text}` is {}; is a `,` or `->` missing before it?", self.kind(place).described())
            }
            _ if let Some(figure) = figure.filter(|_| self.in_measure) => {
                format!("a figure goes by its whole path, as in `{}`", figure.path())
            }
            _ if text == "rest" => "`rest` stands alone after the target of a route".into(),
            _ if matches!(&*text.to_lowercase(), "inf" | "infinite" | "infinity" | "unlimited") => {
                "a pool's size may be `unlimited`; a node without a limit on its servers is a `delay`".into()
            }
            _ => return None,
        })
    }

    /// A path of several names in a measure. The names of the figures themselves are checked with their values.
    fn find_figure(&mut self, path: &'a Path) {
        let (first, segments) = (&path.segments[0].name, &path.segments[..]);
        match (&*first.text, self.own_place(first).map(|place| self.kind(place))) {
            ("system" | "external" | "pool", _) => {}
            ("nodes", _) if segments.len() > 2 => drop(self.find_place(&segments[1..segments.len() - 1])),
            ("nodes", _) => {}
            ("measures", _) => self.find_measure(&segments[1..]),
            (_, Some(SymbolKind::Placement(_))) => self.find_measure(segments),
            (_, kind) => {
                let written = self.sources.text(path.span);
                let meant = match kind {
                    Some(SymbolKind::Node) => Some(format!("nodes.{written}")),
                    Some(SymbolKind::Pool) => Some(format!("pool{}", &written[first.span.range().len()..])),
                    _ => wording::nearest(&first.text, FIGURE_GROUPS.iter().copied())
                        .map(|group| format!("{group}{}", &written[first.span.range().len()..])),
                };
                if !self.files[self.file].excused.contains(&*first.text) {
                    let error =
                        Diagnostic::new(Code::UnknownName, format!("there is no figure {}", wording::quoted(written)));
                    let groups = || format!("figures start with {}", wording::names(FIGURE_GROUPS, "or"));
                    self.diagnostics.push(error.label(path.span, "").suggest(path.span, meant.as_deref(), groups));
                }
            }
        }
    }

    fn has_measure(&self, layout: Option<SymbolId>, segments: &[Segment]) -> bool {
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

    /// Resolves a path of places. Gives the layouts that its end may be a placement of, if it is known.
    pub(super) fn find_place(&mut self, segments: &'a [Segment]) -> Option<Vec<Option<SymbolId>>> {
        segments.iter().for_each(|segment| self.indices(&segment.indices));
        let mut layouts = vec![self.layout];
        for (depth, Segment { name, .. }) in segments.iter().enumerate() {
            let declared = layouts.iter().filter_map(|&layout| self.body(layout).places.get(&*name.text));
            let declared: Vec<SymbolId> = declared.flatten().copied().collect();
            let Some(&first) = declared.first() else {
                self.unknown_place(name, &layouts, depth.checked_sub(1).map(|outer| &segments[outer].name));
                return None;
            };
            self.symbols.refer(name.span, first);
            layouts.clear();
            for place in declared {
                if let SymbolKind::Placement(layout) = self.kind(place) {
                    layouts.push(Some(layout?));
                }
            }
            layouts.sort_unstable();
            layouts.dedup();
        }
        Some(layouts)
    }

    fn unknown_place(&mut self, name: &Name, layouts: &[Option<SymbolId>], outer: Option<&Name>) {
        let mut files = layouts.iter().flatten().map(|&layout| self.symbols.get(layout).span.file());
        let excused = files.any(|file| self.files[file].excused.contains(&*name.text));
        // Without a pool the name is probably the pool's, which is reported as missing.
        if excused || layouts == [None] && !self.has_pool {
            self.symbols.excused.insert(name.span);
            return;
        }
        let quoted = wording::quoted(&name.text);
        let message = match outer {
            Some(outer) => format!("`{}` has no {quoted}", outer.text),
            None => format!("there is no node {quoted}"),
        };
        self.unknown(name, message, |this| {
            let places = layouts.iter().flat_map(|&layout| this.body(layout).places.values());
            let pool = this.body(None).places.values().flatten().find(|&&place| this.kind(place) == SymbolKind::Pool);
            let help = match (&*name.text, pool.map(|&pool| &this.symbols.get(pool).name)) {
                _ if outer.is_some() => None,
                ("rest", _) => Some("`rest` follows the target that takes it, as in `store rest`".into()),
                (text, _) if this.layout.is_some() && this.body(None).places.contains_key(text) => {
                    Some("a layout cannot see outside itself: route through `in`, `out` or a port of its own".into())
                }
                ("in" | "out" | "pool" | "source" | "sink" | "arrivals" | "exit", Some(pool))
                    if this.layout.is_none() =>
                {
                    Some(format!("customers start and end at the pool, which is called `{pool}`"))
                }
                (text, _) if this.files[this.file].layouts.contains_key(text) => {
                    Some(format!("`{text}` is a layout: place it first, as in `place first = {text}(…);`"))
                }
                _ => None,
            };
            (places.map(|declared| declared[0]).collect(), help)
        });
    }

    /// Reports an unknown name once in each body. `hints` gives what it might have meant, and any better advice.
    fn unknown(&mut self, name: &Name, message: String, hints: impl FnOnce(&Self) -> (Vec<SymbolId>, Option<String>)) {
        if self.files[self.file].excused.contains(&*name.text) {
            self.symbols.excused.insert(name.span);
            return;
        }
        let key = (self.file, self.layout, message);
        if let Some(earlier) = self.unknown.remove(&key) {
            let guess = earlier.span().and_then(|span| self.symbols.guesses.get(&span)).copied();
            self.symbols.guesses.extend(guess.map(|guess| (name.span, guess)));
            let mut error = earlier.label(name.span, "");
            if let Some(guess) = guess {
                error = error.fix(name.span, &self.symbols.get(guess).name);
            }
            self.unknown.insert(key, error);
        } else if self.unknown.len() <= 2 * limits::DIAGNOSTICS {
            let (mut candidates, advice) = hints(self);
            candidates.sort_unstable();
            let names = || candidates.iter().map(|&symbol| &*self.symbols.get(symbol).name);
            let near = wording::nearest(&name.text, names()).filter(|_| advice.is_none());
            let known = || match candidates.is_empty() {
                true => "declare it, or check its spelling".to_owned(),
                false => format!("declare it, or use {}", wording::names(names(), "or")),
            };
            let error = Diagnostic::new(Code::UnknownName, &key.2).label(name.span, "");
            let error = error.suggest(name.span, near, || advice.unwrap_or_else(known));
            let guess = near.and_then(|near| names().position(|name| name == near)).map(|index| candidates[index]);
            self.symbols.guesses.extend(guess.map(|guess| (name.span, guess)));
            self.unknown.insert(key, error);
        }
    }
}
