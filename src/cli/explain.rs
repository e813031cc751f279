//! `soqnc explain`

use super::exit::Outcome;
use super::session::Session;
use crate::api::shared::wording;
use crate::api::{codes, explain};

#[derive(clap::Args)]
pub struct Args {
    /// A code such as E0404; without one, all are listed
    code: Option<String>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let Some(asked) = args.code else {
        let titles = codes().filter_map(|code| Some(format!("{}\n", explain(code)?.lines().next()?)));
        return session.print(titles.collect::<String>());
    };
    let Some(section) = explain(&asked) else {
        let message = format!("there is no code {}", wording::quoted(&asked));
        return Err(session.misuse(message, "`soqnc explain` lists the codes"));
    };
    // On a terminal, code is set off by its indent.
    let mut is_code = false;
    let lines = section.lines().filter_map(|line| {
        is_code ^= line.starts_with("```");
        (!line.starts_with("```")).then(|| format!("{}{line}\n", if is_code { "    " } else { "" }))
    });
    session.print(lines.collect::<String>())
}
