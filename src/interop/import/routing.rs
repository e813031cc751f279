//! The connections of a `.jsimg` file, how each router picks among them, and class switches.
//!
//! The links made here lead to the file's nodes, by their positions. A sink is the pool.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::class::{Classes, UserClass};
use super::draft::{Link, Table, To};
use super::refusal::{CORRECT, inexpressible, unreadable};
use super::xml::{Element, Wanted};
use crate::ir::Policy;
use crate::source::{Diagnostic, wording};

/// JMT's own tolerance for a sum of probabilities.
const TOLERANCE: f64 = 1e-6;
/// The turns in one round of a weighted round robin.
const MOST_TURNS: f64 = 1000.0;

/// What becomes of routes of probability 0, and so of the stations that only they lead to.
#[derive(Clone, Copy, PartialEq)]
pub enum Idle {
    Keep,
    Drop,
}

pub struct Graph<'a> {
    pub nodes: Vec<Element<'a>>,
    pub classes: Classes<'a>,
    pub is_sink: Vec<bool>,
    /// Each node's connections, as written.
    pub targets: Vec<Vec<usize>>,
    connections: FxHashSet<(usize, usize)>,
    indices: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Graph<'a> {
    pub fn read(sim: Element<'a>) -> Result<Self, Diagnostic> {
        let classes = Classes::read(sim, sim.all("userClass"))?;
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
        let is_sink = nodes.iter().map(|&node| node.section("JobSink").is_some()).collect();
        let (targets, connections) = (vec![Vec::new(); nodes.len()], FxHashSet::default());
        let mut graph = Self { nodes, classes, is_sink, targets, connections, indices };
        for connection in sim.all("connection") {
            let (source, target) = (graph.named_in(connection, "source")?, graph.named_in(connection, "target")?);
            if graph.connections.insert((source, target)) {
                graph.targets[source].push(target);
            }
        }
        Ok(graph)
    }

    pub fn quoted(&self, node: usize) -> String {
        wording::quoted(&self.nodes[node].name())
    }

    /// The node that an attribute of `element` names.
    pub fn named_in(&self, element: Element, attribute: &str) -> Result<usize, Diagnostic> {
        self.find(&element.required(attribute)?, element)
    }

    fn find(&self, name: &str, element: Element) -> Result<usize, Diagnostic> {
        // JMT keeps the spaces around a name, and editors add some.
        self.indices.get(name).or_else(|| self.indices.get(name.trim())).copied().ok_or_else(|| {
            let message = format!("there is no station {}", wording::quoted(name));
            unreadable(element.span(), message, "open the model in JMT, check its connections and save it again")
        })
    }

    pub fn link(&self, node: usize, class: usize, chance: f64) -> Link {
        Link { to: if self.is_sink[node] { To::Pool } else { To::Station(node) }, class, chance }
    }

    /// The node that an entry of a strategy names, if customers of the class can go there from `from`.
    pub fn target(&self, from: usize, entry: Element, class: &UserClass) -> Result<usize, Diagnostic> {
        let name = entry.parameter("stationName").and_then(|name| name.all("value").next());
        let to = self.find(name.ok_or_else(|| entry.lacks("stationName"))?.whole_text(), entry)?;
        let why = match () {
            () if !self.connections.contains(&(from, to)) => "it is not connected to",
            () if self.is_sink[to] && class.population.is_some() => "a closed class cannot enter",
            () => return Ok(to),
        };
        let message = format!("{} routes to {}, which {why}", self.quoted(from), self.quoted(to));
        Err(unreadable(entry.span(), message, CORRECT))
    }

    pub fn dead_end(&self, node: usize, class: usize) -> Diagnostic {
        let (owner, whose) = (self.quoted(node), self.classes.for_class(class));
        let message = format!("customers get to {owner}, but no route leads on from it{whose}");
        unreadable(self.nodes[node].span(), message, "in JMT, connect it to another station and choose its routing")
    }

    /// Where a node's router sends a class.
    pub fn routes(&self, from: usize, class: &UserClass) -> Result<Table, Diagnostic> {
        let node = self.nodes[from];
        let strategy = node.section("Router").and_then(|router| router.strategy("RoutingStrategy", class));
        let strategy = strategy.ok_or_else(|| node.lacks_for("RoutingStrategy", class))?;
        let is_open = |&to: &usize| !(class.population.is_some() && self.is_sink[to]);
        let open: Vec<usize> = self.targets[from].iter().copied().filter(is_open).collect();
        let name = strategy.class();
        if open.is_empty() || name == "DisabledRoutingStrategy" {
            return Err(self.dead_end(from, class.index));
        }
        let among = |policy, targets: &[usize]| {
            let links = targets.iter().map(|&to| self.link(to, class.index, 1.0 / targets.len() as f64));
            Ok(Table { policy, links: links.collect() })
        };
        let sees_all = || {
            let forgets = strategy.parameter("withMemory").and_then(Element::value).is_none_or(|kept| kept == "false");
            Ok::<_, Diagnostic>(forgets && strategy.figure("k", Wanted::Count)? >= self.targets[from].len() as f64)
        };
        let what = match name.trim_end_matches("Strategy").trim_end_matches("Routing") {
            "Empirical" | "ClassSwitch" => return self.listed(from, strategy, class),
            // With one way to go, every strategy takes it.
            name if name == "Random" || open.len() == 1 => return among(Policy::Random, &open),
            "RoundRobin" => return among(Policy::RoundRobin, &open),
            "WeightedRoundRobin" => return among(Policy::RoundRobin, &self.weighted_turns(from, strategy, class)?),
            "ShortestQueueLength" => return among(Policy::ShortestQueue, &open),
            "PowerOfK" if sees_all()? => return among(Policy::ShortestQueue, &open),
            "ShortestResponseTime" => "to the shortest response time".into(),
            "LeastUtilization" => "to the least utilization".into(),
            "FastestService" => "to the fastest service".into(),
            "PowerOfK" => "to the shortest queue of a few (power of k)".into(),
            "LoadDependent" => "by its load (load-dependent routing)".into(),
            _ => format!("by {}", wording::quoted(&name)),
        };
        let help =
            "choose random routing, probabilities, round robin or the shortest queue in JMT, which changes the waits";
        Err(inexpressible(strategy.span(), format!("{} routes {what}", self.quoted(from)), help))
    }

    /// Stations with their probabilities, and under each perhaps the classes to switch to with theirs.
    fn listed(&self, from: usize, strategy: Element, class: &UserClass) -> Result<Table, Diagnostic> {
        let mut links = Vec::new();
        for entry in strategy.parameters().flat_map(Element::parameters) {
            let chance = entry.figure("probability", Wanted::Probability)?;
            let to = match self.target(from, entry, class) {
                Err(_) if chance == 0.0 => continue,
                to => to?,
            };
            let switches = entry.parameters().find(|inner| inner.parameters().next().is_some());
            let Some(switches) = switches.filter(|_| chance > 0.0) else {
                links.push(self.link(to, class.index, chance));
                continue;
            };
            let mut switched = Vec::new();
            for switch in switches.parameters() {
                let name = switch.parameter("className").and_then(Element::value);
                let next = self.classes.find(name.ok_or_else(|| switch.lacks("className"))?, switch)?;
                switched.push(self.link(to, next, switch.figure("probability", Wanted::Probability)?));
            }
            let what = format!("the class switches out of {}", self.quoted(from));
            let switched = normalised(switched, switches, &what)?.into_iter().filter(|link| link.chance > 0.0);
            links.extend(switched.map(|link| Link { chance: link.chance * chance, ..link }));
        }
        let what = format!("the routes out of {}{}", self.quoted(from), self.classes.for_class(class.index));
        Ok(Table { policy: Policy::Random, links: normalised(links, strategy, &what)? })
    }

    /// One round as JMT deals it: first to the heaviest, then to those at least one less, and so on.
    fn weighted_turns(&self, from: usize, strategy: Element, class: &UserClass) -> Result<Vec<usize>, Diagnostic> {
        let mut weights = FxHashMap::default();
        for entry in strategy.parameters().flat_map(Element::parameters) {
            let weight = entry.figure("weight", Wanted::Whole)?;
            if weight > 0.0 {
                weights.insert(self.target(from, entry, class)?, weight.min(1e15) as usize);
            }
        }
        let step = weights.values().fold(0, |divisor, &weight| common_divisor(divisor, weight));
        let heaviest = weights.values().copied().max().ok_or_else(|| self.dead_end(from, class.index))?;
        if weights.values().map(|&weight| (weight / step) as f64).sum::<f64>() > MOST_TURNS {
            let what = format!("{} routes by a weighted round robin of over {MOST_TURNS} turns", self.quoted(from));
            return Err(inexpressible(strategy.span(), what, "round the weights in JMT"));
        }
        let weighed: Vec<_> = self.targets[from].iter().filter_map(|to| Some((*to, weights.get(to)? / step))).collect();
        let at_least = |level| weighed.iter().filter(move |&&(_, weight)| weight >= level).map(|&(to, _)| to);
        Ok((1..=heaviest / step).rev().flat_map(at_least).collect())
    }

    /// The classes that a class switch turns a class into, with their probabilities.
    pub fn switches(&self, node: usize, section: Element, class: &UserClass) -> Result<Vec<(usize, f64)>, Diagnostic> {
        let row = section.parameter("matrix").and_then(|matrix| matrix.entry_for(class));
        let row = row.ok_or_else(|| self.nodes[node].lacks_for("matrix", class))?;
        let (mut cells, mut named) = (Vec::new(), Vec::new());
        for child in row.children() {
            if child.tag() == "refClass" {
                named.push(self.classes.find(child.text(), child)?);
                continue;
            }
            let weight = child.number(child.value().unwrap_or(""), "a class switch's entry", Wanted::NotNegative)?;
            if named.is_empty() {
                named.push(self.classes.all.get(cells.len()).ok_or_else(|| row.lacks("refClass"))?.index);
            }
            cells.extend(named.drain(..).map(|next| (next, weight)));
        }
        let sum: f64 = cells.iter().map(|&(_, weight)| weight).sum();
        if !(sum > 0.0 && sum.is_finite()) {
            let [owner, class] = [self.quoted(node), self.classes.quoted(class.index)];
            return Err(unreadable(row.span(), format!("{owner} has no class to switch {class} to"), CORRECT));
        }
        Ok(cells.into_iter().filter(|&(_, weight)| weight > 0.0).map(|(next, weight)| (next, weight / sum)).collect())
    }
}

pub fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The sum of some probabilities, if JMT takes it for 1.
pub fn whole(chances: impl Iterator<Item = f64>, element: Element, what: &str) -> Result<f64, Diagnostic> {
    let sum: f64 = chances.sum();
    if (sum - 1.0).abs() > TOLERANCE * (1.0 + 1e-6) {
        return Err(unreadable(element.span(), format!("{what} add up to {}, not 1", wording::number(sum)), CORRECT));
    }
    Ok(sum)
}

fn normalised(links: Vec<Link>, element: Element, what: &str) -> Result<Vec<Link>, Diagnostic> {
    let sum = whole(links.iter().map(|link| link.chance), element, what)?;
    Ok(links.into_iter().map(|link| Link { chance: link.chance / sum, ..link }).collect())
}
