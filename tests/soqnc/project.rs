//! The project's own rules: dependencies run one way, and what was released keeps working.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Folder, assert_close, files, root};

/// Each folder of src/ with those it may use.
const LAYERS: &[(&str, &[&str])] = &[
    ("source", &[]),
    ("syntax", &["source"]),
    ("ir", &[]),
    ("lower", &["source", "syntax", "ir"]),
    ("solve", &["ir"]),
    ("study", &["source", "syntax", "ir", "lower", "solve"]),
    ("render", &["source", "syntax", "ir", "lower", "solve", "study"]),
    ("interop", &["source", "syntax", "ir", "lower", "solve", "study", "render"]),
    ("lsp", &["source", "syntax", "ir", "lower", "solve", "study", "render"]),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn a_folder_uses_only_those_above_it() {
    for &(layer, allowed) in LAYERS {
        for path in sources(&root().join("src").join(layer)) {
            for rest in fs::read_to_string(&path).unwrap().split("crate::").skip(1) {
                let used = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!(used == layer || allowed.contains(&used), "{} uses `{used}`", path.display());
            }
        }
    }
}

/// Every field of `old` is in `new` with its value. Sentences may be reworded.
fn assert_kept(old: &Value, new: &Value, path: &str) {
    match (old, old.as_f64()) {
        (Value::Object(fields), _) => {
            fields.iter().for_each(|(key, field)| assert_kept(field, &new[key], &format!("{path}.{key}")))
        }
        (_, Some(number)) => assert_close(new.as_f64().unwrap_or_else(|| panic!("{path} is gone")), number, 1e-7),
        _ if path.ends_with(".trust") || path.ends_with(".warnings") => assert!(!new.is_null(), "{path} is gone"),
        _ => assert_eq!(old, new, "{path}"),
    }
}

#[test]
fn released_models_give_their_released_results() {
    let models = files("tests/released", "soqn");
    assert!(!models.is_empty());
    for model in models {
        let now = Folder::new().run(&format!("eval '{}' --method lc --format json", model.display())).exits(0).json();
        assert_kept(&serde_json::from_slice(&fs::read(model.with_extension("json")).unwrap()).unwrap(), &now, "");
    }
}
