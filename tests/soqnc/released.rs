//! What users stored with a release still opens, and gives that release's results.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, assert_close, files};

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
    assert!(models.len() >= 10, "every example of the first release is kept");
    for model in models {
        let then: Value = serde_json::from_slice(&fs::read(model.with_extension("json")).unwrap()).unwrap();
        let falls_short = then["requirements"].as_array().into_iter().flatten().any(|own| own["met"] == false);
        let run = Folder::new().run(&format!("eval '{}' --method lc --format json", model.display()));
        assert_kept(&then, &run.exits(if falls_short { 3 } else { 0 }).json(), "");
    }
}
