//! The items of the pools, and of the customers who arrive at them and finish there.

use rustc_hash::FxHashMap;

use super::diagram::{Detail, Diagram, Item, Kind, Link, LinkKind};
use crate::ir::{Arrivals, Count, Model, Place, Pool, PoolId};
use crate::render::describe;
use crate::render::names::Likeness;
use crate::render::numbers::Numbers;
use crate::source::wording;

/// A folded diagram draws so many pools of each sort side by side.
const MOST_ABREAST: usize = 4;
/// Streams that get a line each.
const MOST_STREAMS: usize = 4;

/// The items at which a pool's links start and end.
#[derive(Clone, Copy, Default)]
pub struct Ends {
    pub start: usize,
    pub finish: usize,
}

/// Pools of one sort that are drawn as one.
struct Stack {
    name: String,
    pools: Vec<PoolId>,
}

/// For each node, the second pools that are held there.
pub fn holders(model: &Model) -> Vec<Vec<PoolId>> {
    let mut holders = vec![Vec::new(); model.nodes.len()];
    for (index, pool) in model.pools.iter().enumerate() {
        pool.over.iter().flat_map(|nodes| nodes.iter()).for_each(|&node| holders[node].push(PoolId(index)));
    }
    holders
}

/// Adds the items of every pool, and returns the ends of each.
///
/// Routes are drawn back to a pool only where customers arrive at just one. With more, the ways back would
/// cross the whole picture, so each pool gets an exit.
pub fn add(diagram: &mut Diagram, model: &Model, numbers: Numbers, detail: Detail) -> Vec<Ends> {
    let of_sort = |is_of_sort: fn(&Pool) -> bool| stacks(model, is_of_sort, detail);
    let finite = of_sort(|pool| pool.over.is_none() && pool.size.is_some());
    let unlimited = of_sort(|pool| pool.over.is_none() && pool.size.is_none());
    let is_alone = model.pools.iter().filter(|pool| pool.over.is_none()).count() == 1;
    let mut ends = vec![Ends::default(); model.pools.len()];
    for stack in finite {
        let queue = [arrivals(model, &stack, numbers), waiting(model, &stack, numbers)].concat();
        let source = diagram.push(stack.item(Kind::Source, "external queue", with_backlog(model, &stack, queue)));
        let start = diagram.push(stack.item(Kind::Pool, &stack.name, vec![size(model, &stack)]));
        diagram.links.push(Link { kind: LinkKind::Route, from: source, to: start, share: 1.0, label: Vec::new() });
        let finish = if is_alone {
            *diagram.home.insert(start)
        } else {
            diagram.push(stack.item(Kind::Exit, &format!("back to {}", stack.name), Vec::new()))
        };
        stack.pools.iter().for_each(|&pool| ends[pool] = Ends { start, finish });
    }
    for stack in unlimited {
        let (name, done) =
            if is_alone { ("customers", "done".into()) } else { (&*stack.name, format!("{} done", stack.name)) };
        let start = diagram.push(stack.item(Kind::Source, name, arrivals(model, &stack, numbers)));
        let finish = diagram.push(stack.item(Kind::Exit, &done, Vec::new()));
        stack.pools.iter().for_each(|&pool| ends[pool] = Ends { start, finish });
    }
    for stack in of_sort(|pool| pool.over.is_some()) {
        let details = [with_backlog(model, &stack, vec![size(model, &stack)]), waiting(model, &stack, numbers)];
        let start = diagram.push(stack.item(Kind::SecondPool, &stack.name, details.concat()));
        stack.pools.iter().for_each(|&pool| ends[pool] = Ends { start, finish: start });
    }
    ends
}

/// The pools of one sort. If they are too many, those with like names are one, and then the last are.
fn stacks(model: &Model, is_of_sort: fn(&Pool) -> bool, detail: Detail) -> Vec<Stack> {
    let pools: Vec<_> = (0..model.pools.len()).map(PoolId).filter(|&pool| is_of_sort(&model.pools[pool])).collect();
    let is_folded = detail == Detail::Folded && pools.len() > MOST_ABREAST;
    let likeness = if is_folded { Likeness::Numbered } else { Likeness::Same };
    let (mut stacks, mut positions) = (Vec::new(), FxHashMap::default());
    for pool in pools {
        let position = *positions.entry(likeness.key(&model.pools[pool].name)).or_insert_with_key(|name| {
            stacks.push(Stack { name: name.clone(), pools: Vec::new() });
            stacks.len() - 1
        });
        stacks[position].pools.push(pool);
    }
    if is_folded && stacks.len() > MOST_ABREAST {
        let pools = stacks.drain(MOST_ABREAST - 1..).flat_map(|stack| stack.pools).collect();
        stacks.push(Stack { name: "other pools".into(), pools });
    }
    for Stack { name, pools } in &mut stacks {
        *name = match pools[..] {
            [only] => model.pools[only].name.clone(),
            _ => format!("{name} ×{}", wording::grouped(pools.len())),
        };
    }
    stacks
}

impl Stack {
    fn item(&self, kind: Kind, name: &str, details: Vec<String>) -> Item {
        Item { places: self.pools.iter().copied().map(Place::Pool).collect(), ..Item::new(kind, name, details) }
    }

    /// Its pool, if it has just one.
    fn only<'a>(&self, model: &'a Model) -> Option<&'a Pool> {
        (self.pools.len() == 1).then(|| &model.pools[self.pools[0]])
    }
}

fn size(model: &Model, stack: &Stack) -> String {
    let sizes = stack.pools.iter().flat_map(|&pool| &model.pools[pool].size).flat_map(|size| size.values());
    match describe::range(sizes.map(|&size| size as f64), |size| wording::grouped(size as usize)) {
        sizes if sizes.is_empty() => "unlimited".into(),
        sizes => format!("pool of {sizes}"),
    }
}

/// A lone line takes the backlog too.
fn with_backlog(model: &Model, stack: &Stack, mut lines: Vec<String>) -> Vec<String> {
    if let Some(backlog) = stack.only(model).and_then(|pool| pool.backlog) {
        let room = format!("room for {}", wording::grouped(backlog));
        match &mut lines[..] {
            [only] if !model.has_classes() => *only += &format!(", {room}"),
            _ => lines.push(room),
        }
    }
    lines
}

/// The rules of a pool's queue.
fn waiting(model: &Model, stack: &Stack, numbers: Numbers) -> Vec<String> {
    let Some(pool) = stack.only(model) else { return Vec::new() };
    let patience = pool.patience.iter().map(|patience| describe::patience(patience, numbers));
    pool.priority.then(|| "by priority".into()).into_iter().chain(patience).collect()
}

/// A line for each source at these pools.
fn arrivals(model: &Model, stack: &Stack, numbers: Numbers) -> Vec<String> {
    let line = |arrivals: &Arrivals| {
        let (classes, text) = match arrivals {
            Arrivals::Saturated { classes } => (&classes[..], "always one waiting".into()),
            Arrivals::Stream { class, rate, gap: _, batch } => {
                let rates = describe::range(rate.values().iter().copied(), |rate| numbers.rate(rate));
                let text = match batch {
                    Count::Fixed(1) if model.has_classes() => rates,
                    Count::Fixed(1) => format!("{rates} arrive"),
                    Count::Fixed(_) | Count::Random(_) => {
                        format!("{rates}, in batches of {}", describe::random_count(batch))
                    }
                };
                (std::slice::from_ref(class), text)
            }
        };
        let names = classes.iter().map(|&class| &*model.classes[class].name).collect::<Vec<_>>().join(", ");
        if names.is_empty() { text } else { format!("{names}: {text}") }
    };
    let sources = model.sources.iter().filter(|source| stack.pools.contains(&source.pool));
    describe::first_lines(sources.map(|source| line(&source.arrivals)).collect(), MOST_STREAMS)
}
