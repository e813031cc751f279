//! Orders of service. JMT sets one for each class at each station; a model has one discipline for each node, and one
//! order of priority for all.

use std::collections::BTreeMap;

use super::class::UserClass;
use super::draft::{Draft, Node, Order, Speed};
use super::refusal::inexpressible;
use super::xml::{Element, Wanted};
use crate::ir::Discipline;
use crate::source::{Diagnostic, wording};

const CHOOSE: &str = "in JMT, choose FCFS, LCFS, random order, priorities or processor sharing for all its classes";

/// The discipline of a node that is so far `fcfs`, `ps` or `delay`, from its element, its queue and its server.
pub fn discipline(
    [element, queue, server]: [Element; 3],
    node: &Node,
    visitors: &[&UserClass],
    draft: &mut Draft,
) -> Result<Discipline, Diagnostic> {
    let priorities = visitors.iter().map(|class| (class.index, draft.classes[class.index].priority)).collect();
    let station = Queue { owner: wording::quoted(&element.name()), node, visitors, priorities };
    match node.discipline {
        Discipline::Fcfs => station.one_at_a_time(queue, draft),
        Discipline::Ps => station.check_shares(server).map(|()| Discipline::Ps),
        other => Ok(other),
    }
}

struct Queue<'a> {
    owner: String,
    node: &'a Node,
    visitors: &'a [&'a UserClass<'a>],
    priorities: BTreeMap<usize, f64>,
}

pub fn differ(urgency: &BTreeMap<usize, f64>) -> bool {
    urgency.values().any(|value| Some(value) != urgency.values().next())
}

impl Queue<'_> {
    fn refuse(&self, element: Element, how: &str) -> Diagnostic {
        inexpressible(element.span(), format!("{} serves {how}", self.owner), CHOOSE)
    }

    /// The strategy that all classes have: its element, its name, and whether priorities come before it.
    fn strategy<'e>(
        &self,
        section: Element<'e>,
        kind: &str,
    ) -> Result<Option<(Element<'e>, String, bool)>, Diagnostic> {
        let read = |element: Element<'e>| {
            let class = element.class();
            let code = class.trim_end_matches("Priority").trim_end_matches("Strategy").to_owned();
            (element, code, class.ends_with("Priority") && differ(&self.priorities))
        };
        let mut strategies = self.visitors.iter().filter_map(|class| section.strategy(kind, class)).map(read);
        let Some(first) = strategies.next() else { return Ok(None) };
        match strategies.find(|other| (&other.1, other.2) != (&first.1, first.2)) {
            Some((other, ..)) => Err(self.refuse(other, "its classes by different disciplines")),
            None => Ok(Some(first)),
        }
    }

    fn check_shares(&self, server: Element) -> Result<(), Diagnostic> {
        let Some((element, code, is_ranked)) = self.strategy(server, "PSStrategy")? else { return Ok(()) };
        let mut weights = BTreeMap::new();
        for class in self.visitors {
            if let Some(weight) = server.parameter("serviceWeights").and_then(|array| array.entry_for(class)) {
                weights.insert(class.index, weight.number(weight.value().unwrap_or(""), "a weight", Wanted::Any)?);
            }
        }
        let how = match &*code {
            _ if is_ranked => "by processor sharing with priorities".into(),
            "EPS" => return Ok(()),
            "DPS" if differ(&weights) => "by discriminatory processor sharing (DPS)".into(),
            "GPS" if self.visitors.len() > 1 => "by generalised processor sharing (GPS)".into(),
            "DPS" | "GPS" => return Ok(()),
            other => format!("by the discipline {}", wording::quoted(other)),
        };
        Err(self.refuse(element, &how))
    }

    fn one_at_a_time(&self, queue: Element, draft: &mut Draft) -> Result<Discipline, Diagnostic> {
        let (element, mut code, is_ranked) =
            self.strategy(queue, "QueuePutStrategy")?.unwrap_or((queue, "Tail".into(), false));
        if let Some(from_end) = queue.parameters().find(|parameter| parameter.class() == "LCFSstrategy") {
            code = match (&*code, is_ranked) {
                ("Tail", false) => "Head".into(),
                ("Head", false) => "Tail".into(),
                ("Rand", false) => code,
                _ => return Err(self.refuse(from_end, "from the end of a sorted queue")),
            };
        }
        let mut by = |urgency, discipline| {
            draft.orders.push(Order { span: element.span(), owner: self.owner.clone(), urgency });
            Ok(discipline)
        };
        let how = match (&*code, is_ranked) {
            ("Tail" | "FCFSPR", false) => return Ok(Discipline::Fcfs),
            ("Head", false) => return Ok(Discipline::Lcfs),
            ("Rand", false) => return Ok(Discipline::Random),
            ("Tail", true) => return by(self.priorities.clone(), Discipline::Priority),
            ("FCFSPR", true) => return by(self.priorities.clone(), Discipline::Preemptive),
            ("Head" | "Rand", true) if self.equals_are_alike() => {
                let message = format!("{} serves customers of equal priority in order of arrival", self.owner);
                let help = "JMT orders them otherwise; the mean waits stay the same, but not their quantiles";
                let discipline = by(self.priorities.clone(), Discipline::Priority);
                draft.changes.note(element.span(), message, help);
                return discipline;
            }
            ("SEPT" | "LEPT", _) if matches!(self.node.speed, Speed::Servers(_)) => {
                let urgency = self.by_expected_time(if code == "SEPT" { -1.0 } else { 1.0 }, is_ranked);
                return if differ(&urgency) { by(urgency, Discipline::Priority) } else { Ok(Discipline::Fcfs) };
            }
            ("LCFSPR", false) => return self.latest_preempts(element, draft),
            ("Head" | "Rand", true) => "classes of equal priority out of their order of arrival".into(),
            ("LCFSPR", true) => "last come, first served with preemption (LCFS-PR) and priorities".into(),
            ("SJF", _) => "the shortest job first (SJF)".into(),
            ("LJF", _) => "the longest job first (LJF)".into(),
            ("SRPT", _) => "the shortest remaining time first (SRPT)".into(),
            (other, _) => format!("by the discipline {}", wording::quoted(other)),
        };
        Err(self.refuse(element, &how))
    }

    /// Whether classes of one priority have the same times, so that their order among themselves moves no mean.
    fn equals_are_alike(&self) -> bool {
        let mut times = BTreeMap::new();
        let mut classes = self.node.times.iter();
        classes.all(|(class, time)| *times.entry(self.priorities[class].to_bits()).or_insert(time) == time)
    }

    /// An order by expected time is an order of the classes.
    fn by_expected_time(&self, sign: f64, is_ranked: bool) -> BTreeMap<usize, f64> {
        let key = |class| (if is_ranked { self.priorities[class] } else { 0.0 }, sign * self.node.times[class].mean());
        let keys: Vec<_> = self.node.times.keys().map(key).collect();
        let below = |own| keys.iter().filter(|&other| other < own).count() as f64;
        self.node.times.keys().zip(&keys).map(|(&class, own)| (class, below(own))).collect()
    }

    /// With one exponential time the numbers present are those of any other order. In a network of product form they
    /// are those of processor sharing (Baskett, Chandy, Muntz and Palacios).
    fn latest_preempts(&self, element: Element, draft: &mut Draft) -> Result<Discipline, Diagnostic> {
        const HOW: &str = "last come, first served with preemption (LCFS-PR)";
        let discipline = match self.node.times.values().collect::<Vec<_>>()[..] {
            [only] if only.is_exponential() => Discipline::Fcfs,
            _ if self.node.speed == Speed::Servers(1) => {
                draft.unless_product_form.get_or_insert_with(|| self.refuse(element, HOW));
                Discipline::Ps
            }
            _ => return Err(self.refuse(element, HOW)),
        };
        let message = format!("{} serves {HOW}, and becomes `{}`", self.owner, discipline.keyword());
        draft.changes.note(element.span(), message, "the mean response times stay the same, but not their quantiles");
        Ok(discipline)
    }
}

/// The classes in groups of equals, the most urgent first; none if no queue tells them apart.
pub fn ranks(draft: &Draft) -> Result<Vec<Vec<usize>>, Diagnostic> {
    let Some(widest) = draft.orders.iter().max_by_key(|order| order.urgency.len()) else { return Ok(Vec::new()) };
    let live = || (0..draft.classes.len()).filter(|&class| draft.classes[class].pool.is_some());
    let numbered: Vec<f64> = draft.classes.iter().map(|class| class.priority).collect();
    let adopted: Vec<f64> =
        (0..numbered.len()).map(|class| widest.urgency.get(&class).copied().unwrap_or(f64::NEG_INFINITY)).collect();
    let conflict = |urgency: &[f64]| draft.orders.iter().find(|order| !agrees(order, urgency));
    let urgency = match (conflict(&numbered), conflict(&adopted)) {
        (None, _) => numbered,
        (_, None) => adopted,
        (_, Some(other)) => {
            let what = format!("{} and {} put the classes in different orders", widest.owner, other.owner);
            return Err(inexpressible(other.span, what, "one order of priority holds everywhere; choose it in JMT"));
        }
    };
    let mut classes: Vec<usize> = live().collect();
    classes.sort_by(|&a, &b| urgency[b].total_cmp(&urgency[a]));
    Ok(classes.chunk_by(|&a, &b| urgency[a] == urgency[b]).map(<[usize]>::to_vec).collect())
}

fn agrees(order: &Order, urgency: &[f64]) -> bool {
    let mut pairs: Vec<(f64, f64)> = order.urgency.iter().map(|(&class, &own)| (own, urgency[class])).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.windows(2).all(|two| two[0].0.partial_cmp(&two[1].0) == two[0].1.partial_cmp(&two[1].1))
}
