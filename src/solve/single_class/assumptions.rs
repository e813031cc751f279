//! What each analytic method assumes, and where a model violates that.

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Shape};
use crate::solve::error::{Failure, SolveError};
use crate::solve::message::Message;
use crate::solve::options::Method;

/// What decides which methods apply: of the nodes whose times are not exponential, the one with the fewest servers
/// under each discipline.
pub struct Assumptions {
    fcfs: Option<usize>,
    ps: Option<usize>,
    /// Any node whose times are not exponential.
    any: Option<usize>,
}

/// Something in a model that a method does not cover.
#[derive(Clone, Copy)]
pub enum Violation<'a> {
    Arrivals,
    Times(&'a Node),
    Backlog,
}

/// Whether a pool of `size` can ever put more resources at a node than it serves at full speed.
pub fn is_contended(node: &Node, size: Option<usize>) -> bool {
    servers(node) < size.unwrap_or(usize::MAX)
}

/// Whether the variance of a node's times bears on the throughput of the saturated network.
pub fn is_general_queue(node: &Node, size: Option<usize>) -> bool {
    node.discipline == Discipline::Fcfs && is_contended(node, size) && !node.timing.is_exponential()
}

/// How many resources a node serves at full speed.
pub fn servers(node: &Node) -> usize {
    match node.capacity {
        Capacity::Unlimited => usize::MAX,
        Capacity::Servers(servers) => servers,
        Capacity::Speedup(_) => 1,
    }
}

impl Assumptions {
    pub fn new(nodes: &[Node]) -> Self {
        let general = || (0..nodes.len()).filter(|&node| !nodes[node].timing.is_exponential());
        let narrowest = |discipline: Discipline| {
            general().filter(|&node| nodes[node].discipline == discipline).min_by_key(|&node| servers(&nodes[node]))
        };
        Self { fcfs: narrowest(Discipline::Fcfs), ps: narrowest(Discipline::Ps), any: general().next() }
    }

    /// Whether the saturated network's throughput depends on the mean times alone.
    pub fn limit_is_exact(&self, nodes: &[Node], size: Option<usize>) -> bool {
        size.is_none() || nodes.len() == 1 || self.fcfs.is_none_or(|node| !is_contended(&nodes[node], size))
    }

    /// Whether arrivals are Poisson and every time is exponential.
    pub fn is_exponential(&self, network: &SingleClass) -> bool {
        is_poisson(network) && self.any.is_none()
    }

    /// Whether some node of `network` is a [general queue](is_general_queue).
    pub fn has_general_queue(&self, network: &SingleClass) -> bool {
        contended(network, self.fcfs).is_some()
    }

    /// Whether the product form is the exact solution.
    pub fn has_product_form(&self, network: &SingleClass) -> bool {
        let poisson = is_poisson(network);
        match network.shape() {
            Shape::Closed { size } => self.limit_is_exact(&network.nodes, Some(size)),
            Shape::Open { .. } | Shape::SemiOpen { backlog: Some(0), .. } => {
                poisson && contended(network, self.fcfs).is_none()
            }
            Shape::SemiOpen { .. } => poisson && network.nodes.len() == 1 && self.any.is_none(),
        }
    }

    /// What `method` would have to ignore in a model that has no product form.
    pub fn violations<'a>(&self, network: &'a SingleClass, method: Method) -> Vec<Violation<'a>> {
        let has_queue = matches!(network.shape(), Shape::SemiOpen { backlog: None | Some(1..), .. });
        let has_backlog = matches!(network.shape(), Shape::SemiOpen { backlog: Some(_), .. });
        let times = match method {
            Method::Refined | Method::Sim | Method::Auto => None,
            // Without an external queue, only first-come, first-served queues feel more of a time than its mean.
            Method::Exact | Method::Lc | Method::ProductForm if !has_queue => contended(network, self.fcfs),
            Method::Exact | Method::ProductForm => self.any.map(|node| &network.nodes[node]),
            Method::Lc => self.fcfs.or(self.ps).map(|node| &network.nodes[node]),
        };
        let arrivals = !is_poisson(network) && (method != Method::Refined || has_backlog);
        let backlog = method == Method::Refined && has_queue && has_backlog;
        let violations = [arrivals.then_some(Violation::Arrivals), times.map(Violation::Times)];
        violations.into_iter().flatten().chain(backlog.then_some(Violation::Backlog)).collect()
    }
}

pub fn is_poisson(network: &SingleClass) -> bool {
    !matches!(&network.arrivals, Arrivals::Stream { gap, .. } if !gap.is_exponential())
}

fn contended(network: &SingleClass, node: Option<usize>) -> Option<&Node> {
    node.map(|node| &network.nodes[node]).filter(|node| is_contended(node, network.pool.size))
}

impl Violation<'_> {
    /// For a method that went ahead regardless.
    pub fn warning(self, method: Method) -> Message {
        let opening = Message::from(format!("method `{method}` {}", self.assumption()));
        let used_only = |what: &str| {
            opening.clone().text(format!(", and used only {what}; ")).option("method", "sim").text(" covers them")
        };
        match self {
            Self::Arrivals => used_only("their rate"),
            Self::Times(_) => used_only("their mean"),
            Self::Backlog => {
                let uncorrected = opening.text(", so it left the external wait uncorrected; ");
                uncorrected.option("method", "exact").text(" and ").option("method", "sim").text(" cover a backlog")
            }
        }
    }

    /// For a method that cannot go ahead.
    pub fn refusal(self, method: Method) -> SolveError {
        let message = format!("method `{method}` {}", self.assumption());
        let help = Message::from("use ").option("method", "sim").text(", which covers every model");
        SolveError::new(Failure::NotApplicable, message, help)
    }

    fn assumption(self) -> String {
        match self {
            Self::Arrivals => "assumes Poisson arrivals, which this model does not have".into(),
            Self::Times(node) => format!("assumes exponential times, which `{}` does not have", node.name),
            Self::Backlog => "assumes no limit on the backlog".into(),
        }
    }
}

/// The trust in a method that went ahead despite a violation.
pub const ROUGH_GUIDE: &str = "A rough guide only: the model is outside the assumptions of the method.";
