//! Looks up values, places and layouts, and says what an unknown name was probably meant to be.

use super::resolver::{FileScope, Resolver, Table};
use super::symbols::{SymbolId, SymbolKind};
use crate::ir::SystemFigure;
use crate::lower::imports::MAIN;
use crate::source::{Code, Diagnostic, FileId, limits, stdlib, wording};
use crate::syntax::ast::{Name, Path, Segment};
use crate::syntax::unit_called;

type Pick<'a> = for<'s> fn(&'s FileScope<'a>) -> &'s Table<'a>;

impl<'a> Resolver<'a> {
    /// The measures that a bare name can mean here. The top level of an imported file has none.
    fn own_measures(&self) -> Option<&Table<'a>> {
        (self.layout.is_some() || self.file == MAIN).then(|| &self.body(self.layout).measures)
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
        if found.is_none() && !scope.poisoned.contains(&*name.text) {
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
        scope.incomplete || imports.any(|file| self.files[file].poisoned.contains(&*name.text))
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
            _ if !self.in_measure && (self.is_group(first) || self.own_place(first).is_some()) => {
                self.outside_measure(path.span);
            }
            _ => self.find_figure(path),
        }
    }

    /// Whether a value of this name is declared or imported here.
    pub(super) fn has_value(&self, name: &str) -> bool {
        let mut imports = self.files[self.file].imports.iter().filter_map(|&import| self.file_of(import));
        self.visible_value(name).is_some() || imports.any(|file| self.files[file].values.contains_key(name))
    }

    pub(super) fn find_class(&mut self, name: &Name) {
        let is_main = self.file == MAIN;
        if let Some(&class) = self.classes.get(&*name.text).filter(|_| is_main) {
            return self.symbols.refer(name.span, class);
        }
        self.unknown(name, format!("there is no class {}", wording::quoted(&name.text)), |this| {
            let advice = match is_main {
                false => Some("only the main file sees the classes: pass a `by_class` value as an argument".into()),
                true => this.classes.is_empty().then(|| format!("declare it, as in `class {};`", name.text)),
            };
            (this.classes.values().copied().collect(), advice)
        });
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
            _ if self.classes.contains_key(&**text) => {
                format!(
                    "`{text}` is a class: give it a value with `by_class({text}: …)`, or switch to it with `as {text}`"
                )
            }
            _ if text == "as" => "`as` is followed by the class that the customer changes to".into(),
            _ if matches!(&**text, "by" | "shortest_queue" | "round_robin") => {
                "a dispatch ends with `by shortest_queue` or `by round_robin`".into()
            }
            _ if text == "rest" => "`rest` stands alone after the target of a route".into(),
            _ if matches!(&*text.to_lowercase(), "inf" | "infinite" | "infinity" | "unlimited") => {
                "a pool's size may be `unlimited`; a node without a limit on its servers is a `delay`".into()
            }
            _ => return None,
        })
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
        let poisoned = files.any(|file| self.files[file].poisoned.contains(&*name.text));
        // Without a pool the name is probably the pool's, which is reported as missing.
        if poisoned || layouts == [None] && self.pool.is_none() {
            self.symbols.poisoned.insert(name.span);
            return;
        }
        let quoted = wording::quoted(&name.text);
        let message = match outer {
            Some(outer) => format!("`{}` has no {quoted}", outer.text),
            None => format!("there is no node {quoted}"),
        };
        self.unknown(name, message, |this| {
            let places = layouts.iter().flat_map(|&layout| this.body(layout).places.values());
            let help = match (&*name.text, this.pool.map(|pool| &this.symbols.get(pool).name)) {
                _ if outer.is_some() => None,
                (text, _) if this.classes.contains_key(text) => {
                    Some(format!("`{text}` is a class: its routes start with `route {text}:`"))
                }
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
    pub(super) fn unknown(
        &mut self,
        name: &Name,
        message: String,
        hints: impl FnOnce(&Self) -> (Vec<SymbolId>, Option<String>),
    ) {
        if self.files[self.file].poisoned.contains(&*name.text) {
            self.symbols.poisoned.insert(name.span);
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
