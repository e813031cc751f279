//! The connections of a `.jsimg` file, and how each router picks among them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::refusal::{unreadable, unsupported};
use super::station::section;
use super::xml::{Element, Wanted};
use crate::source::{Diagnostic, wording};

/// JMT's own tolerance for a sum of probabilities.
const TOLERANCE: f64 = 1e-6;

/// What becomes of routes of probability 0, and so of the stations that only they lead to.
#[derive(Clone, Copy, PartialEq)]
pub enum Idle {
    Keep,
    Drop,
}

pub struct Graph<'a> {
    pub nodes: Vec<Element<'a>>,
    pub is_sink: Vec<bool>,
    /// Each node's connections, sorted.
    pub targets: Vec<Vec<usize>>,
    indices: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Graph<'a> {
    pub fn read(sim: Element<'a>) -> Result<Self, Diagnostic> {
        let nodes: Vec<_> = sim.all("node").collect();
        let mut indices = FxHashMap::default();
        for (index, node) in nodes.iter().enumerate() {
            if let Some(first) = indices.insert(node.required("name")?, index) {
                let message = format!("two stations are called {}", wording::quoted(&node.name()));
                return Err(
                    unreadable(node.span(), message, "rename one in JMT").label(nodes[first].span(), "the first")
                );
            }
        }
        let is_sink = nodes.iter().map(|&node| section(node, "JobSink").is_some()).collect();
        let mut graph = Self { targets: vec![Vec::new(); nodes.len()], nodes, is_sink, indices };
        for connection in sim.all("connection") {
            let (source, target) = (graph.named_in(connection, "source")?, graph.named_in(connection, "target")?);
            graph.targets[source].push(target);
        }
        for targets in &mut graph.targets {
            targets.sort_unstable();
            targets.dedup();
        }
        Ok(graph)
    }

    /// The node that an attribute of `element` names.
    pub fn named_in(&self, element: Element, attribute: &str) -> Result<usize, Diagnostic> {
        self.find(&element.required(attribute)?, element)
    }

    fn find(&self, name: &str, element: Element) -> Result<usize, Diagnostic> {
        self.indices.get(name).copied().ok_or_else(|| {
            let message = format!("there is no station {}", wording::quoted(name));
            unreadable(element.span(), message, "open the model in JMT, check its connections and save it again")
        })
    }

    /// Where a node sends its customers, with probabilities that add up to 1.
    pub fn routes(&self, from: usize, is_closed: bool) -> Result<Vec<(usize, f64)>, Diagnostic> {
        let (node, owner) = (self.nodes[from], wording::quoted(&self.nodes[from].name()));
        let strategy = section(node, "Router").and_then(|router| router.strategy("RoutingStrategy"));
        let strategy = strategy.ok_or_else(|| node.lacks("RoutingStrategy"))?;
        let open: Vec<usize> =
            self.targets[from].iter().copied().filter(|&to| !(is_closed && self.is_sink[to])).collect();
        let class = strategy.class();
        if open.is_empty() || class == "DisabledRoutingStrategy" {
            let message = format!("customers get to {owner}, but no route leads on from it");
            return Err(unreadable(
                node.span(),
                message,
                "in JMT, connect it to another station and choose its routing",
            ));
        }
        let what = match class.trim_end_matches("Strategy").trim_end_matches("Routing") {
            "Empirical" => return self.listed(strategy, &open, &owner),
            // With one way to go, every strategy takes it.
            name if name == "Random" || open.len() == 1 => {
                return Ok(open.iter().map(|&to| (to, 1.0 / open.len() as f64)).collect());
            }
            "RoundRobin" => "in turn (round robin)".into(),
            "WeightedRoundRobin" => "in turn (weighted round robin)".into(),
            "ShortestQueueLength" => "to the shortest queue".into(),
            "ShortestResponseTime" => "to the shortest response time".into(),
            "LeastUtilization" => "to the least utilization".into(),
            "FastestService" => "to the fastest service".into(),
            "PowerOfK" => "to the shortest queue of a few (power of k)".into(),
            "LoadDependent" => "by its load (load-dependent routing)".into(),
            "ClassSwitch" => "with a class switch".into(),
            _ => format!("by {}", wording::quoted(&class)),
        };
        let help = "routes in a .soqn model have fixed probabilities; choose Random or Probabilities in JMT, which changes the waits";
        Err(unsupported(strategy.span(), format!("{owner} routes {what}, which a .soqn model cannot express"), help))
    }

    fn listed(&self, strategy: Element, open: &[usize], owner: &str) -> Result<Vec<(usize, f64)>, Diagnostic> {
        const CORRECT: &str = "correct its routing in JMT and save the model again";
        let mut routes = Vec::new();
        for entry in strategy.parameters().flat_map(Element::parameters) {
            let name = entry.parameter("stationName").and_then(|name| name.all("value").next());
            let name = name.ok_or_else(|| entry.lacks("stationName"))?;
            let chance = entry.figure("probability", Wanted::Probability)?;
            // JMT keeps the spaces around a name, and editors add some.
            let target = self.find(name.whole_text(), entry).or_else(|_| self.find(name.text(), entry));
            match target {
                Ok(to) if open.binary_search(&to).is_ok() => routes.push((to, chance)),
                _ if chance == 0.0 => {}
                target => {
                    let why = if self.is_sink[target?] { "which a closed class cannot enter or" } else { "which" };
                    let message =
                        format!("{owner} routes to {}, {why} it is not connected to", wording::quoted(name.text()));
                    return Err(unreadable(entry.span(), message, CORRECT));
                }
            }
        }
        let sum: f64 = routes.iter().map(|&(_, chance)| chance).sum();
        if (sum - 1.0).abs() > TOLERANCE * (1.0 + 1e-6) {
            let message = format!("the routes out of {owner} add up to {}, not 1", wording::number(sum));
            return Err(unreadable(strategy.span(), message, CORRECT));
        }
        Ok(routes.into_iter().map(|(to, chance)| (to, chance / sum)).collect())
    }
}
