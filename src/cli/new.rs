//! `soqnc new`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::exit::Outcome;
use super::session::Session;
use crate::api::{Error, Example, examples};

#[derive(clap::Args)]
pub struct Args {
    /// The new model's file; .soqn is added if it is missing
    name: PathBuf,
    /// The example to start from
    #[arg(long, default_value = "starter", value_parser = templates())]
    template: String,
}

/// Each template with the question in its first line.
fn templates() -> PossibleValuesParser {
    let question = |text: &'static str| text.lines().next().unwrap_or("").trim_start_matches("// ");
    PossibleValuesParser::new(
        examples().iter().map(|&Example { name, text }| PossibleValue::new(name).help(question(text))),
    )
}

pub fn run(Args { mut name, template }: Args, session: &Session) -> Outcome {
    if name.extension().is_none_or(|extension| extension != "soqn") {
        name.as_mut_os_string().push(".soqn");
    }
    if name.symlink_metadata().is_ok() {
        let message = format!("`{}` exists already", name.display());
        return Err(session.fail(&Error::in_file(message, "choose another name, or remove it first")));
    }
    let text = examples().iter().find(|example| example.name == template).map_or("", |example| example.text);
    let file = name.display().to_string();
    let quoted = if file.contains(' ') { format!("\"{file}\"") } else { file.clone() };
    // The comments show commands to try, which should name the new file.
    session
        .write(Some(&name), text.replace(&format!("examples/{template}.soqn"), &quoted.replace(['\n', '\r'], " ")))?;
    session.say(&format!("Wrote {file}. Solve it with `soqnc eval {quoted}`."));
    Ok(())
}
