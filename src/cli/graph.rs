//! `soqnc graph`

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::arguments::ModelArgs;
use super::session::{Outcome, Session};
use crate::render::graph::{self, Detail, Diagram};
use crate::render::model_name;
use crate::solve::Solver;
use crate::source::{Code, Diagnostic, wording};
use crate::study::{Compiled, unsolved};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The picture's format [default: from the extension of OUT, or else svg]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Draw every node and route, where a large model would be folded
    #[arg(long)]
    all: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Svg,
    Dot,
    Mermaid,
}

pub fn run(args: Args, session: &Session) -> Outcome {
    let format = match (args.format, args.output.as_deref().and_then(extension).as_deref()) {
        (Some(format), _) => format,
        (None, None | Some("svg")) => Format::Svg,
        (None, Some("dot" | "gv")) => Format::Dot,
        (None, Some("mmd" | "mermaid")) => Format::Mermaid,
        (None, Some(other)) => {
            let message = format!("no format has the extension {}", wording::quoted(other));
            let help = "end the name in .svg, .dot or .mmd, or give `--format`";
            return Err(session.fail(Diagnostic::new(Code::Setting, message).help(help)));
        }
    };
    let model = args.model.compile(&[], session)?;
    let Compiled { model: flat, source_map, .. } = &model.compiled;
    // Only the visits are wanted, and they are the same for the smallest pool.
    let smallest = flat.main_pool().map_or_else(|| flat.clone(), |pool| flat.with_pool_size(pool, 1));
    let solver = Solver::new(&smallest).map_err(|error| session.fail(unsolved(error, crate::study::as_flag)))?;
    let detail = if args.all { Detail::EveryNode } else { Detail::Folded };
    let diagram = Diagram::new(&model.program, &model.compiled.model, source_map, solver.visits(), detail);
    let picture = match format {
        Format::Svg if diagram.items.len() > graph::MOST_ITEMS || diagram.links.len() > graph::MOST_LINKS => {
            let message = format!(
                "{} and {} are too many to draw one by one",
                wording::counted(flat.nodes.len(), "node"),
                wording::counted(flat.routing.iter().map(|table| table.routes.len()).sum(), "route")
            );
            let help = "leave out `--all`, or give `--format dot` and let Graphviz draw them";
            return Err(session.fail(Diagnostic::new(Code::Limit, message).help(help)));
        }
        Format::Svg => graph::svg(&diagram, &model_name(&model.program)),
        Format::Dot => graph::dot(&diagram),
        Format::Mermaid => graph::mermaid(&diagram),
    };
    session.write_from(&args.model.file, args.output.as_deref(), picture)
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_string_lossy().to_lowercase())
}

/// Refuses a name that promises another format than `wanted`, the first of which is the usual one.
pub fn check_extension(path: &Path, wanted: &[&str], session: &Session) -> Outcome {
    if extension(path).is_none_or(|own| wanted.contains(&&*own)) {
        return Ok(());
    }
    let message = format!("`{}` would hold {}", path.display(), wanted[0].to_uppercase());
    let help = format!("name it `{}`", path.with_extension(wanted[0]).display());
    Err(session.fail(Diagnostic::new(Code::Setting, message).help(help)))
}
