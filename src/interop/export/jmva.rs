//! A network as a `.jmva` file, for JMT's solver. It holds mean times and visit counts, so it can stand
//! only for an open or closed network of product form.

use super::context::Export;
use super::markup::{Markup, SCHEMA, XSI, double};
use crate::ir::single_class::{Arrivals, Capacity, Discipline, Node, Shape};
use crate::ir::{PoolId, SingleClass};
use crate::solve::Solver;
use crate::source::{Code, wording};

const SIMULATE: &str = "use `--to jsimg`, for JMT's simulator";

pub fn write(export: &mut Export) -> Option<String> {
    let network = export.network;
    if let Shape::SemiOpen { .. } = network.shape() {
        let help = format!("{SIMULATE}; JMVA takes `arrivals saturated` or `size unlimited`");
        export.refuse(
            export.source_map.pool,
            "a .jmva file cannot hold a pool that limits a stream of arrivals".into(),
            &help,
        );
        return None;
    }
    check(export);
    let listed = network.nodes.iter().filter(|node| is_listed(node, network)).count();
    if !export.may_write(20 * listed * network.pool.size.unwrap_or(0)) {
        return None;
    }
    // The visits do not depend on the pool, and a small one spares solving the network.
    let solver = Solver::new(&export.model.with_pool_size(PoolId(0), 1));
    let solver =
        solver.map_err(|error| export.report(Code::Unsolved, None, error.message, &error.help.to_string())).ok()?;
    if network.routes.len() > network.nodes.len() + 1 {
        export.warn(None, "the routes become visit counts".into(), "the mean figures stay the same");
    }
    Some(Markup::document(|markup| model(markup, network, solver.visits(), export.title)))
}

fn check(export: &mut Export) {
    let network = export.network;
    let is_poisson = !matches!(&network.arrivals, Arrivals::Stream { gap, .. } if !gap.is_exponential());
    if !is_poisson {
        return export.refuse(
            export.source_map.arrivals,
            "a .jmva file can hold only Poisson arrivals".into(),
            SIMULATE,
        );
    }
    let (is_insensitive, reached) = (export.is_insensitive(), network.reached(|_| false));
    for (index, node) in network.nodes.iter().enumerate() {
        let (span, name) = (export.node_span(index), wording::quoted(&node.name));
        if network.pool.size.is_none() && matches!(node.capacity, Capacity::Speedup(_)) {
            export.refuse(span, format!("JMVA cannot solve the `speedup` of {name} in an open network"), SIMULATE);
        }
        let is_general = !node.timing.is_exponential();
        if is_general && !is_insensitive && node.discipline == Discipline::Fcfs && reached[index + 1] {
            let message =
                format!("a .jmva file holds only the mean time of {name}, and the waits there depend on more");
            export.refuse(span, message, SIMULATE);
        } else if is_general {
            let help = "in this model the mean figures do not depend on the distribution";
            export.warn(span, format!("only the mean time of {name} is kept"), help);
        }
        if node.discipline == Discipline::Ps {
            let help = "its mean response stays the same, but JMVA does not tell processor sharing from FCFS";
            export.warn(span, format!("{name} becomes a plain queue"), help);
        }
    }
}

/// Whether the node is written with a time for each number present. In a closed network JMVA would
/// only approximate several servers.
fn is_listed(node: &Node, network: &SingleClass) -> bool {
    network.pool.size.is_some() && matches!(node.capacity, Capacity::Speedup(_) | Capacity::Servers(2..))
}

fn model(markup: &mut Markup, network: &SingleClass, visits: &[f64], title: &str) {
    let class = ("name", &*network.pool.name);
    markup.element("model", &[XSI, (SCHEMA, "JMTmodel.xsd")], |markup| {
        markup.text("description", &[], format!("Exported by soqnc from {title}. Times are in seconds."));
        markup.element("parameters", &[], |markup| {
            markup.element("classes", &[("number", "1")], |markup| match network.shape() {
                Shape::Closed { size } => markup.empty("closedclass", &[class, ("population", &size.to_string())]),
                Shape::Open { rate } | Shape::SemiOpen { rate, .. } => {
                    markup.empty("openclass", &[class, ("rate", &double(rate))])
                }
            });
            markup.element("stations", &[("number", &network.nodes.len().to_string())], |markup| {
                network.nodes.iter().zip(visits).for_each(|(node, &visits)| station(markup, network, node, visits));
            });
        });
    });
}

fn station(markup: &mut Markup, network: &SingleClass, node: &Node, visits: f64) {
    let (class, mean) = ([("customerclass", &*network.pool.name)], node.timing.mean());
    let (tag, servers, time_tag, times) = match node.capacity {
        _ if is_listed(node, network) => {
            let times = (1..=network.pool.size.unwrap_or(1)).map(|present| double(mean / node.speed(present)));
            ("ldstation", Some(1), "servicetimes", times.collect::<Vec<_>>().join(";"))
        }
        Capacity::Servers(servers) => ("listation", Some(servers), "servicetime", double(mean)),
        _ => ("delaystation", None, "servicetime", double(mean)),
    };
    let servers = servers.map(|servers| servers.to_string());
    let attributes: Vec<_> =
        [("name", &*node.name)].into_iter().chain(servers.as_deref().map(|count| ("servers", count))).collect();
    markup.element(tag, &attributes, |markup| {
        markup.element("servicetimes", &[], |markup| markup.text(time_tag, &class, times));
        markup.element("visits", &[], |markup| markup.text("visit", &class, double(visits)));
    });
}
