//! The work that the page can ask for.

use std::path::Path;

use super::protocol::{Message, Request};
use super::reply::Reply;
use super::solve::solve;
use super::watched::Watched;
use crate::api::{Error, Format, Model};

/// An animation has about so many visits at most, which is a few megabytes.
const ANIMATED_VISITS: usize = 40_000;

#[derive(Clone, Copy)]
pub enum Job {
    Solve,
    Animation,
    Report,
    Csv,
}

impl Job {
    pub fn at(path: &str) -> Option<Self> {
        match path {
            "/solve" => Some(Self::Solve),
            "/animation" => Some(Self::Animation),
            "/report" => Some(Self::Report),
            "/csv" => Some(Self::Csv),
            _ => None,
        }
    }

    pub fn run(self, watched: &Watched, request: &Request, reply: &Reply) {
        let (saved, subject) = (watched.saved(), &watched.subject);
        let settings = saved.known(&request.settings);
        let answer = |work: &dyn Fn(&Model) -> Result<Message<'static>, Error>| {
            let message = saved.with(&settings).and_then(|model| work(&model));
            reply.send(&message.unwrap_or_else(|error| Message::problem(error.diagnostics())));
        };
        match self {
            Self::Solve => solve(watched, request, reply),
            Self::Animation => answer(&|model| {
                let animation = model.animation(&request.folding, ANIMATED_VISITS, &subject.options, reply)?;
                Ok(Message::Animation { animation })
            }),
            Self::Report => answer(&|model| {
                Ok(file(model, "html", model.report(&subject.report_request(), &subject.options, reply)?.html))
            }),
            Self::Csv => answer(&|model| {
                let known = saved.evaluations.get(&settings);
                let evaluation = known.map_or_else(|| model.evaluate_monitored(&subject.options, reply), Ok)?;
                Ok(file(model, "csv", evaluation.render(Format::Csv)))
            }),
        }
        reply.send(&Message::Done);
    }
}

fn file(model: &Model, extension: &str, text: String) -> Message<'static> {
    Message::File { name: Path::new(&model.name()).with_extension(extension).to_string_lossy().into(), text }
}
