//! `soqnc explain`, which prints a section of docs/diagnostics.md.

use super::session::{Outcome, Session};
use crate::source::{Code, Diagnostic, wording};

const PAGE: &str = include_str!("../../docs/diagnostics.md");

#[derive(clap::Args)]
pub struct Args {
    /// A code such as E0404; without one, all are listed
    code: Option<String>,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let section = |code: &Code| PAGE.split("\n## ").find(|section| section.starts_with(code.as_str()));
    let Some(asked) = args.code else {
        return session.print(
            Code::ALL
                .iter()
                .filter_map(|code| Some(format!("{}\n", section(code)?.lines().next()?)))
                .collect::<String>(),
        );
    };
    let Some(section) =
        Code::ALL.iter().find(|code| code.as_str().eq_ignore_ascii_case(asked.trim())).and_then(section)
    else {
        let error = Diagnostic::new(Code::Setting, format!("there is no code {}", wording::quoted(&asked)));
        return Err(session.fail(error.help("`soqnc explain` lists the codes")));
    };
    // On a terminal, code is set off by its indent.
    let mut is_code = false;
    let lines = section.trim_end().lines().filter_map(|line| {
        is_code ^= line.starts_with("```");
        (!line.starts_with("```")).then(|| format!("{}{line}\n", if is_code { "    " } else { "" }))
    });
    session.print(lines.collect::<String>())
}
