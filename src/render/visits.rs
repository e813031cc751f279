//! The visits of a trace, as CSV.

use std::fmt::Write;

use super::csv::field;
use crate::ir::Model;
use crate::solve::{Site, Visit};

pub struct VisitRows {
    /// The rows that have not been taken yet.
    pub text: String,
    /// The names, ready to be written.
    classes: Vec<String>,
    nodes: Vec<String>,
    pools: Vec<String>,
}

impl VisitRows {
    pub fn new(model: &Model) -> Self {
        Self {
            text: "case,class,node,enter,start,end,leave,outcome\n".into(),
            classes: model.classes.iter().map(|class| field(&class.name)).collect(),
            nodes: model.nodes.iter().map(|node| field(&node.name)).collect(),
            pools: model.pools.iter().map(|pool| field(&pool.name)).collect(),
        }
    }

    pub fn add(&mut self, visit: Visit) {
        let Visit { case, class, site, enter, start, end, leave, outcome } = visit;
        let place = match site {
            Site::Node(node) => &self.nodes[node],
            Site::Pool(pool) => &self.pools[pool],
        };
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{case},{},{place},", self.classes[class]);
        for time in [Some(enter), start, end, Some(leave)] {
            if let Some(time) = time {
                let _ = write!(self.text, "{time}");
            }
            self.text.push(',');
        }
        let _ = writeln!(self.text, "{outcome}");
    }
}
