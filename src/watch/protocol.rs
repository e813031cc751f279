//! What the page asks, and what it is told. `page/protocol.d.ts` has the same shapes for the script.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::controls::Control;
use crate::api::live::{Animation, Answer, CurveView, Folding, View};
use crate::api::{Diagnostics, MessageFormat};

/// Values by the names of inputs, written as in a model.
pub type Settings = BTreeMap<String, String>;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub settings: Settings,
    pub folding: Folding,
    /// The input along the curve.
    pub along: Option<String>,
    /// The figure on it.
    pub figure: Option<String>,
}

/// How good a result is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// From a closed form, while a better method runs.
    Estimate,
    /// From a short simulation, while a longer one runs.
    Rough,
    /// What the command gives.
    Final,
}

/// One line of a reply.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case", rename_all_fields = "camelCase")]
pub enum Message<'a> {
    Model {
        title: String,
        file: String,
        controls: &'a [Control],
        command: String,
        warnings: String,
    },
    /// Diagnostics with their source lines.
    Problem {
        text: String,
    },
    Result {
        stage: Stage,
        view: View,
    },
    Answer {
        answer: Answer,
        is_searching: bool,
    },
    Curve {
        along: &'a str,
        note: String,
        view: Option<CurveView>,
    },
    /// What is being worked out.
    Working {
        activity: &'a str,
        done: f64,
    },
    Animation {
        animation: Animation,
    },
    File {
        name: String,
        text: String,
    },
    /// The last message of a reply that was not cut short.
    Done,
}

impl Message<'_> {
    pub fn problem(diagnostics: &Diagnostics) -> Self {
        Self::Problem { text: as_text(diagnostics) }
    }
}

pub fn as_text(diagnostics: &Diagnostics) -> String {
    diagnostics.render(MessageFormat::Human { color: false, width: Some(100) }).trim_end().into()
}
