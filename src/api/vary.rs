//! An input and the values that a study gives it.

use super::diagnostics::Error;
use super::model::Model;
use super::value::Value;
use crate::study::{Axis, Grid};

/// An input and the values to try.
#[derive(Debug, Clone, PartialEq)]
pub struct Vary {
    name: String,
    values: Values,
}

#[derive(Debug, Clone, PartialEq)]
enum Values {
    Written(String),
    Listed(Vec<Value>),
}

impl Vary {
    /// `values` is `18..550`, `400/h..500/h:10/h`, `1,2,5`, or several of these with commas between. For
    /// [`Model::size`], a name such as `staff[*]` makes each entry of a list a decision.
    pub fn new(name: impl Into<String>, values: impl Into<String>) -> Self {
        Self { name: name.into(), values: Values::Written(values.into()) }
    }

    /// Each of `values`, in order.
    pub fn among<V: Into<Value>>(name: impl Into<String>, values: impl IntoIterator<Item = V>) -> Self {
        Self { name: name.into(), values: Values::Listed(values.into_iter().map(Into::into).collect()) }
    }

    fn axis(&self, model: &Model) -> Result<Axis, Error> {
        let values = match &self.values {
            Values::Written(values) => return Axis::parse(&self.name, values).map_err(Error::alone),
            Values::Listed(values) => values,
        };
        let settings = values.iter().map(|value| model.setting(&self.name, value)).collect::<Result<Vec<_>, _>>()?;
        let Some(first) = settings.first() else {
            return Err(Error::in_request(format!("`{}` is given no values", self.name), "list at least one"));
        };
        Ok(Axis { name: first.name.clone(), values: settings.into_iter().map(|setting| setting.value).collect() })
    }
}

/// Every combination of the values.
pub(super) fn grid(model: &Model, vary: &[Vary]) -> Result<Grid, Error> {
    let axes = vary.iter().map(|vary| vary.axis(model)).collect::<Result<_, _>>()?;
    let program = &model.context.program;
    Grid::new(axes, |a, b| program.is_size(a) && program.is_size(b)).map_err(Error::alone)
}
