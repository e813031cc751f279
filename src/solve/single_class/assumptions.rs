//! What each analytic method assumes, and whether a model obliges.

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Shape};
use crate::solve::error::{Failure, SolveError};
use crate::solve::options::Method;

/// The nodes whose times are not exponential: of each kind, the one with the fewest servers.
pub struct Survey {
    fcfs: Option<usize>,
    ps: Option<usize>,
    any: Option<usize>,
}

/// Something in a model that a method does not cover.
#[derive(Clone, Copy)]
pub enum Breach<'a> {
    Arrivals,
    Times(&'a Node),
    Backlog,
}

/// Whether a pool of `size` can ever put more resources at a node than it serves at full speed.
pub fn is_contended(node: &Node, size: Option<usize>) -> bool {
    servers(node) < size.unwrap_or(usize::MAX)
}

/// How many resources a node serves at full speed.
pub fn servers(node: &Node) -> usize {
    match node.capacity {
        Capacity::Unlimited => usize::MAX,
        Capacity::Servers(servers) => servers,
        Capacity::Speedup(_) => 1,
    }
}

impl Survey {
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
    pub fn breaches<'a>(&self, network: &'a SingleClass, method: Method) -> Vec<Breach<'a>> {
        let insensitive = !matches!(network.shape(), Shape::SemiOpen { backlog: None | Some(1..), .. });
        let times = match method {
            _ if insensitive => contended(network, self.fcfs),
            Method::Exact => self.any.map(|node| &network.nodes[node]),
            Method::Refined => contended(network, self.fcfs).or(contended(network, self.ps)),
            _ => self.fcfs.or(self.ps).map(|node| &network.nodes[node]),
        };
        let backlog = method == Method::Refined && !insensitive && network.pool.backlog.is_some();
        let arrivals = (!is_poisson(network)).then_some(Breach::Arrivals);
        [arrivals, times.map(Breach::Times), backlog.then_some(Breach::Backlog)].into_iter().flatten().collect()
    }
}

fn is_poisson(network: &SingleClass) -> bool {
    !matches!(&network.arrivals, Arrivals::Stream { gap, .. } if !gap.is_exponential())
}

fn contended(network: &SingleClass, node: Option<usize>) -> Option<&Node> {
    node.map(|node| &network.nodes[node]).filter(|node| is_contended(node, network.pool.size))
}

impl Breach<'_> {
    /// For a method that went ahead regardless.
    pub fn warning(self, method: Method) -> String {
        let instead = match self {
            Self::Backlog => {
                return format!(
                    "method `{method}` assumes no limit on the backlog, so it left the external wait uncorrected; \
                     `--method exact` and `--method sim` cover a backlog"
                );
            }
            Self::Arrivals => "their rate",
            Self::Times(_) => "their mean",
        };
        format!("method `{method}` {}, and used only {instead}; `--method sim` covers them", self.assumption())
    }

    /// For a method that cannot go ahead.
    pub fn refusal(self, method: Method) -> SolveError {
        let message = format!("method `{method}` {}", self.assumption());
        SolveError::new(Failure::NotApplicable, message, "use `--method sim`, which covers every model")
    }

    fn assumption(self) -> String {
        match self {
            Self::Arrivals => "assumes Poisson arrivals, which this model does not have".into(),
            Self::Times(node) => format!("assumes exponential times, which `{}` does not have", node.name),
            Self::Backlog => "assumes no limit on the backlog".into(),
        }
    }
}
