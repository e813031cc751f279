//! What a study adds to a model before it is compiled.

use crate::lower::Question;

/// A request with expressions of its own, which are compiled as if they stood in the model.
///
/// It is implemented for the requests of this crate only. See [`Compiler::compile_for`](super::Compiler::compile_for).
pub trait Request: Asks {}

/// Out of reach of other crates, which so cannot implement [`Request`].
pub trait Asks {
    fn questions(&self) -> Questions;
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Questions {
    pub requirements: Vec<String>,
    pub probes: Vec<Probe>,
}

/// A measure that is worked out but not reported.
#[derive(Debug, Clone, PartialEq)]
pub struct Probe {
    /// What messages call the text.
    pub option: &'static str,
    pub expression: String,
}

impl Questions {
    pub fn listed(&self) -> Vec<Question> {
        let probe = |Probe { option, expression }: &Probe| Question::Probe { option, expression: expression.clone() };
        self.requirements.iter().cloned().map(Question::Require).chain(self.probes.iter().map(probe)).collect()
    }
}
