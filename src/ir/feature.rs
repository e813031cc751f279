//! The features of a model that a view may lack, in the modeller's words.

use std::fmt;

/// Something in a model that rules out a method. A variant with a name holds that of the node or pool.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Feature {
    Classes,
    SeveralPools,
    /// A pool that is held over some nodes.
    SecondResource(String),
    /// A closed chain whose customers can settle into different sets of classes.
    ReducibleChain,
    Schedule,
    Horizon,
    Batches,
    Fork(String),
    Dispatch(String),
    /// A queue that is not served in order of arrival or by processor sharing.
    Discipline {
        keyword: &'static str,
        place: String,
    },
    Buffer(String),
    Breakdowns(String),
    Patience(String),
    /// A quantile or a probability of the time spent at one node.
    TimeAtNode(String),
}

/// The features that keep a model from a view: the first of each kind.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Unsupported(pub Vec<Feature>);

impl Unsupported {
    pub fn add(&mut self, feature: Feature) {
        if !self.0.iter().any(|other| std::mem::discriminant(other) == std::mem::discriminant(&feature)) {
            self.0.push(feature);
        }
    }

    /// Adds a feature if the model has it.
    pub fn add_if(&mut self, is_present: bool, feature: impl FnOnce() -> Feature) {
        if is_present {
            self.add(feature());
        }
    }

    /// The view, unless something rules it out.
    pub fn or<T>(self, view: Option<T>) -> Result<T, Self> {
        view.filter(|_| self.0.is_empty()).ok_or(self)
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Classes => write!(f, "classes of customers"),
            Self::SeveralPools => write!(f, "several pools"),
            Self::SecondResource(pool) => write!(f, "the second resource `{pool}`"),
            Self::ReducibleChain => write!(f, "a closed chain whose customers can settle into different classes"),
            Self::Schedule => write!(f, "a schedule"),
            Self::Horizon => write!(f, "a horizon"),
            Self::Batches => write!(f, "arrivals in batches"),
            Self::Fork(fork) => write!(f, "the fork `{fork}`"),
            Self::Dispatch(place) => write!(f, "the dispatching out of `{place}`"),
            Self::Discipline { keyword, place } => write!(f, "the `{keyword}` queue at `{place}`"),
            Self::Buffer(node) => write!(f, "the buffer at `{node}`"),
            Self::Breakdowns(node) => write!(f, "the breakdowns of `{node}`"),
            Self::Patience(place) => write!(f, "the patience at `{place}`"),
            Self::TimeAtNode(node) => write!(f, "the distribution of the times at `{node}`"),
        }
    }
}

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, feature) in self.0.iter().enumerate() {
            let separator = match index {
                0 => "",
                _ if index + 1 == self.0.len() => " or ",
                _ => ", ",
            };
            write!(f, "{separator}{feature}")?;
        }
        Ok(())
    }
}
