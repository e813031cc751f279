//! Dependencies run one way: between the folders of src/, and between single files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::root;

/// Each folder of src/ with those it may use.
const LAYERS: &[(&str, &[&str])] = &[
    ("source", &[]),
    ("syntax", &["source"]),
    ("ir", &[]),
    ("lower", &["source", "syntax", "ir"]),
    ("solve", &["ir"]),
    ("study", &["source", "syntax", "ir", "lower", "solve"]),
    ("fit", &["source", "syntax", "ir", "solve"]),
    ("render", &["source", "syntax", "ir", "lower", "solve", "study", "fit"]),
    ("interop", &["source", "syntax", "ir", "lower", "solve", "study", "render"]),
    ("api", &["source", "syntax", "ir", "lower", "solve", "study", "fit", "render", "interop"]),
    ("lsp", &["api"]),
    ("watch", &["api"]),
    ("cli", &["api", "lsp", "watch"]),
];

/// A path from the crate's root.
type Module = Vec<String>;

/// The code of each module, without its comments and tests.
struct Crate(BTreeMap<Module, String>);

/// One name that a `use` brings in, or a path written in the code.
struct Import {
    path: Module,
    name: String,
}

impl Crate {
    fn read() -> Self {
        let mut modules = BTreeMap::new();
        read_folder(&root().join("src"), Vec::new(), &mut modules);
        Self(modules)
    }

    /// The paths into the crate that a module names.
    fn imports(&self, module: &Module) -> Vec<Import> {
        let mut written = Vec::new();
        for statement in self.0[module].split_inclusive(';') {
            let start = statement
                .match_indices("use ")
                .find(|&(at, _)| at == 0 || !is_word(statement.as_bytes()[at - 1] as char));
            let (code, tree) = start.map_or((statement, ""), |(at, _)| (&statement[..at], &statement[at + 4..]));
            expand(tree.trim_end_matches(';'), "", &mut written);
            let words = code.split(|c: char| !is_word(c) && c != ':');
            written.extend(words.filter(|word| word.contains("::")).map(|word| word.trim_matches(':').to_owned()));
        }
        written.iter().filter_map(|text| self.absolute(module, text)).collect()
    }

    fn absolute(&self, module: &Module, text: &str) -> Option<Import> {
        let (text, alias) = text.split_once(" as ").map_or((text, None), |(text, alias)| (text, Some(alias)));
        let mut path = module.clone();
        for (index, segment) in text.split("::").enumerate() {
            match segment {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" => {}
                _ => path.push(segment.into()),
            }
            if index == 0 && !self.0.contains_key(&path) {
                return None;
            }
        }
        Some(Import { name: alias.or(path.last().map(|name| &name[..]))?.to_owned(), path })
    }

    /// The module that defines what a path names, behind any re-exports.
    fn home(&self, path: &[String]) -> Module {
        let length = (0..=path.len()).rev().find(|&length| self.0.contains_key(&path[..length])).unwrap();
        let module = path[..length].to_vec();
        let passed_on = path.get(length).and_then(|item| {
            self.imports(&module)
                .into_iter()
                .find(|import| import.name == *item && !import.path.starts_with(&path[..=length]))
        });
        passed_on.map_or(module, |import| self.home(&import.path))
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn read_folder(folder: &Path, module: Module, modules: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let child = [&module[..], &[stem.to_owned()]].concat();
        if ["tests", "fuzz", "main"].contains(&stem) {
            continue;
        } else if path.is_dir() {
            read_folder(&path, child, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            // An indented re-export stands in a module within the file, whose parent is the file.
            let code = code.join("\n").replace("    pub use super::", "    pub use self::");
            modules.insert(if ["mod", "lib"].contains(&stem) { module.clone() } else { child }, code);
        }
    }
}

/// Writes out every path of a tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str, prefix: &str, paths: &mut Vec<String>) {
    let tree = tree.trim();
    let Some((stem, branches)) = tree.strip_suffix('}').and_then(|tree| tree.split_once('{')) else {
        return paths.extend((!tree.is_empty()).then(|| format!("{prefix}{tree}")));
    };
    let mut depth = 0;
    let is_top_comma = |c: char| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    };
    branches.split(is_top_comma).for_each(|branch| expand(branch, &format!("{prefix}{stem}"), paths));
}

/// A circle of modules, each of which uses the next.
fn find_circle(uses: &BTreeMap<Module, BTreeSet<Module>>) -> Option<Vec<String>> {
    let mut left = uses.clone();
    while let Some(leaf) = left.keys().find(|&module| left[module].iter().all(|used| !left.contains_key(used))).cloned()
    {
        left.remove(&leaf);
    }
    let mut walk = vec![left.keys().next()?];
    loop {
        let next = left[*walk.last()?].iter().find(|&used| left.contains_key(used))?;
        if let Some(start) = walk.iter().position(|&earlier| earlier == next) {
            return Some(walk[start..].iter().map(|module| module.join("/")).collect());
        }
        walk.push(next);
    }
}

fn uses(sources: &Crate) -> BTreeMap<Module, BTreeSet<Module>> {
    let used_by = |module: &Module| {
        let homes = sources.imports(module).into_iter().map(|import| sources.home(&import.path));
        (module.clone(), homes.filter(|home| home != module).collect())
    };
    sources.0.keys().map(used_by).collect()
}

#[test]
fn a_folder_uses_only_those_above_it() {
    let sources = Crate::read();
    for module in sources.0.keys().filter(|module| !module.is_empty()) {
        let (layer, allowed) = LAYERS.iter().find(|(layer, _)| *layer == module[0]).expect("every folder is listed");
        // What the crate's root offers is the public interface.
        let folder = |import: &Import| {
            if sources.0.contains_key(&import.path[..1]) { import.path[0].clone() } else { "api".into() }
        };
        for used in sources.imports(module).iter().map(folder) {
            assert!(used == *layer || allowed.contains(&&used[..]), "{} uses `{used}`", module.join("/"));
        }
    }
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let uses = uses(&Crate::read());
    assert!(uses.values().map(BTreeSet::len).sum::<usize>() > 500, "the imports were not found");
    assert_eq!(find_circle(&uses), None);
}

#[test]
fn a_circle_is_found_behind_a_re_export() {
    let files = [
        ("", "mod top;"),
        ("top", "mod a; mod b; pub use a::Apple as Fruit;"),
        ("top/a", "use super::{b::{self, Bean}};"),
        ("top/b", "fn f() -> crate::top::Fruit {}"),
    ];
    let module = |path: &str| path.split_terminator('/').map(String::from).collect();
    let sources = Crate(files.iter().map(|&(path, code)| (module(path), code.to_owned())).collect());
    assert_eq!(find_circle(&uses(&sources)).unwrap(), ["top/a", "top/b"]);
}
