//! The command that gives the figures on the page.

use super::protocol::Settings;
use super::subject::Subject;
use crate::api::Options;

pub fn eval(Subject { file, settings: given, options, .. }: &Subject, settings: &Settings) -> String {
    let mut words = vec!["soqnc".into(), "eval".into(), quoted(&file.to_string_lossy())];
    let kept = given.iter().filter(|(name, _)| !settings.contains_key(name)).map(|(name, value)| (name, value));
    words.extend(kept.chain(settings).map(|(name, value)| format!("--set {}", quoted(&format!("{name}={value}")))));
    let usual = Options::default();
    let flags = [
        (options.method != usual.method).then(|| format!("--method {}", options.method)),
        (options.engine != usual.engine).then(|| format!("--engine {}", options.engine)),
        (options.seed != usual.seed).then(|| format!("--seed {}", options.seed)),
        (options.precision != usual.precision).then(|| format!("--precision {}", options.precision)),
        options.customers.map(|customers| format!("--customers {customers}")),
        (!options.control_variates).then(|| "--no-control-variates".into()),
    ];
    words.extend(flags.into_iter().flatten());
    words.join(" ")
}

/// One word of a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "=./_-%+:".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
