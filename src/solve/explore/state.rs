//! One state of the chain: who is where, as a sorted list of groups of identical jobs.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::network::{Hop, Network};
use crate::ir::{ClassId, Discipline, ForkId, NodeId, PoolId};

/// Where a job is. The first sites are in the order in which their jobs move on within one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    /// A part about to leave its fork.
    Sending,
    /// A customer whose parts have all reached the join.
    Joined(ForkId),
    /// Bound for this node, which is full.
    Blocked(NodeId),
    /// Waiting for a second resource.
    Resource(PoolId),
    /// Waiting for the pool that it arrived at.
    External(PoolId),
    /// One of a batch that is arriving on this stream.
    Arriving(usize),
    Waiting(NodeId),
    Serving(NodeId),
    /// A customer that waits for its parts.
    Join(ForkId),
    /// Not a customer: a free server that remembers its wear.
    Idle(NodeId),
    /// Not a customer: the phase of a stream's gap.
    Gap(usize),
    /// Not a customer: the turn of a round robin, which is left out while it is the first.
    Turn(usize),
}

/// A customer or a part. Fields that have no bearing at its site keep their defaults, so that equal
/// situations are equal states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Job {
    pub class: ClassId,
    /// The class in which it arrived.
    pub origin: ClassId,
    /// The node that it stands at.
    pub node: Option<NodeId>,
    /// The phase of its service, once that has started.
    pub phase: Option<u32>,
    pub server: Server,
    /// The set of second resources that it holds.
    pub held: u64,
    /// Where it has chosen to go.
    pub next: Option<Hop>,
    /// The class of the next cycle, if it is blocked on its way through a closed pool.
    pub restart: Option<ClassId>,
    /// The label of the job that it is a part of.
    pub parent: Option<u32>,
    /// What its parts know it by. It exceeds its parent's label.
    pub label: Option<u32>,
    /// The mix from which its class has yet to be drawn.
    pub mix: Option<u32>,
    pub tagged: bool,
}

/// The condition of a server that can break down, with the phase of the time to failure or of the repair.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Server {
    Up(u16),
    Down(u16),
}

#[derive(Debug, Clone, Copy)]
pub struct Group {
    pub site: Site,
    pub job: Job,
    pub count: usize,
    /// Its number among the kinds of group, where that is already known.
    pub kind: Option<u32>,
}

/// How far the tagged customer has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Before its milestone, such as the start of service.
    Early,
    Late,
    Done,
    Lost,
    Abandoned,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tag {
    pub stage: Stage,
    /// The class to whose figures it belongs.
    pub class: ClassId,
}

#[derive(Debug, Clone, Default)]
pub struct State {
    /// Sorted by site. Within a queue the next to be served comes first.
    pub groups: Vec<Group>,
    pub tag: Option<Tag>,
}

impl Site {
    fn is_ordered(self, network: &Network) -> bool {
        match self {
            Self::Sending | Self::Blocked(_) | Self::Resource(_) | Self::External(_) | Self::Idle(_) => true,
            Self::Waiting(node) => network.nodes[node].discipline != Discipline::Random,
            Self::Serving(node) => network.nodes[node].discipline == Discipline::Preemptive,
            Self::Joined(_) | Self::Arriving(_) | Self::Join(_) | Self::Gap(_) | Self::Turn(_) => false,
        }
    }
}

impl Job {
    pub fn new(class: ClassId) -> Self {
        Self {
            class,
            origin: class,
            node: None,
            phase: None,
            server: Server::Up(0),
            held: 0,
            next: None,
            restart: None,
            parent: None,
            label: None,
            mix: None,
            tagged: false,
        }
    }

    /// The entry of a gap or a turn.
    pub fn marker(phase: u32) -> Self {
        Self { phase: Some(phase), ..Self::new(ClassId(0)) }
    }
}

impl Group {
    /// Whether these are whole customers that hold a resource of the pool at which they arrived.
    pub fn is_inside(&self) -> bool {
        match self.site {
            Site::Joined(_)
            | Site::Blocked(_)
            | Site::Resource(_)
            | Site::Waiting(_)
            | Site::Serving(_)
            | Site::Join(_) => self.job.parent.is_none(),
            Site::Sending | Site::External(_) | Site::Arriving(_) | Site::Idle(_) | Site::Gap(_) | Site::Turn(_) => {
                false
            }
        }
    }
}

impl Stage {
    pub const ALL: [Self; 5] = [Self::Early, Self::Late, Self::Done, Self::Lost, Self::Abandoned];

    pub fn is_over(self) -> bool {
        !matches!(self, Self::Early | Self::Late)
    }
}

impl State {
    pub fn is_over(&self) -> bool {
        self.tag.is_some_and(|tag| tag.stage.is_over())
    }

    pub fn range(&self, site: Site) -> Range<usize> {
        let start = self.groups.partition_point(|group| group.site < site);
        start..start + self.groups[start..].iter().take_while(|group| group.site == site).count()
    }

    pub fn count(&self, mut counts: impl FnMut(&Group) -> bool) -> usize {
        self.groups.iter().filter(|group| counts(group)).map(|group| group.count).sum()
    }

    pub fn count_at(&self, site: Site) -> usize {
        self.groups[self.range(site)].iter().map(|group| group.count).sum()
    }

    /// Those at a node, the blocked included.
    pub fn present(&self, node: NodeId) -> usize {
        self.count(|group| group.job.node == Some(node))
    }

    /// The servers of a node that are serving, down or blocked.
    pub fn occupied(&self, node: NodeId) -> usize {
        self.count(|group| group.job.node == Some(node) && group.site != Site::Waiting(node))
    }

    /// The resources of a pool that are taken.
    pub fn used(&self, network: &Network, pool: PoolId) -> usize {
        match network.pools[pool].bit() {
            0 => self.count(|group| group.is_inside() && network.home(group.job.origin) == pool),
            bit => self.count(|group| group.job.held & bit != 0),
        }
    }

    /// The position of the job with a label.
    pub fn labelled(&self, label: u32) -> usize {
        self.groups.iter().rposition(|group| group.job.label == Some(label)).expect("a part has a parent")
    }

    /// Takes one job out of a group.
    pub fn take(&mut self, index: usize) -> Job {
        let job = self.groups[index].job;
        self.groups[index].count -= 1;
        if self.groups[index].count == 0 {
            self.groups.remove(index);
        }
        job
    }

    pub fn insert(&mut self, index: usize, site: Site, job: Job, count: usize) {
        if count > 0 {
            self.groups.insert(index, Group { site, job, count, kind: None });
        }
    }

    pub fn push_back(&mut self, site: Site, job: Job) {
        self.insert(self.range(site).end, site, job, 1);
    }

    pub fn push_front(&mut self, site: Site, job: Job) {
        self.insert(self.range(site).start, site, job, 1);
    }

    /// Puts a job ahead of the first that `yields` to it.
    pub fn push_before(&mut self, site: Site, job: Job, yields: impl Fn(&Job) -> bool) {
        let range = self.range(site);
        let index = range.clone().find(|&index| yields(&self.groups[index].job)).unwrap_or(range.end);
        self.insert(index, site, job, 1);
    }

    /// Replaces one job of a group, and keeps `ahead` of the others before it.
    pub fn replace(&mut self, index: usize, ahead: usize, job: Job) {
        let old = self.groups[index];
        self.groups[index] = Group { site: old.site, job, count: 1, kind: None };
        self.insert(index + 1, old.site, old.job, old.count - 1 - ahead);
        self.insert(index, old.site, old.job, ahead);
    }

    /// Brings the state to the one form that all states like it share.
    pub fn normalise(&mut self, network: &Network) {
        if self.is_over() {
            self.groups.clear();
        }
        if !network.forks.is_empty() {
            self.relabel(network);
        }
        for groups in self.groups.chunk_by_mut(|a, b| a.site == b.site) {
            if groups.len() > 1 && !groups[0].site.is_ordered(network) {
                groups.sort_unstable_by_key(|group| group.job);
            }
        }
        self.groups.dedup_by(|later, earlier| {
            let same = later.site == earlier.site && later.job == earlier.job;
            earlier.count += if same { later.count } else { 0 };
            same
        });
    }

    /// Numbers the families of parts by a hash of where their members are, so that the order in which
    /// they were split leaves no trace. A collision of hashes costs a spare state, never a wrong one.
    fn relabel(&mut self, network: &Network) {
        let Some(highest) = self.groups.iter().filter_map(|group| group.job.label).max() else { return };
        let mut hashes = vec![0u64; highest as usize + 1];
        let mut families = Vec::new();
        for groups in self.groups.chunk_by(|a, b| a.site == b.site) {
            let (is_ordered, mut position) = (groups[0].site.is_ordered(network), 0);
            for &Group { site, job, count, kind: _ } in groups {
                let (from, to) = (position, position + count as u64);
                position = to;
                let Some(family) = job.label.or(job.parent) else { continue };
                // Either weight adds up to the same however a run of equal jobs is cut into groups.
                let weight = if is_ordered { scramble(to).wrapping_sub(scramble(from)) } else { to - from };
                let hash = scramble(FxBuildHasher.hash_one((site, Job { parent: None, label: None, ..job })));
                hashes[family as usize] = hashes[family as usize].wrapping_add(hash.wrapping_mul(weight));
                families.extend(job.label.map(|label| (label as usize, job.parent.map(|parent| parent as usize))));
            }
        }
        families.sort_unstable();
        for &(label, parent) in families.iter().rev() {
            if let Some(parent) = parent {
                hashes[parent] = hashes[parent].wrapping_add(scramble(hashes[label]));
            }
        }
        let (mut renamed, mut next) = (vec![None; hashes.len()], 0);
        while !families.is_empty() {
            let mut generation = Vec::new();
            families.retain(|&(label, parent)| {
                let parent = parent.map(|parent| renamed[parent]);
                generation.extend((parent != Some(None)).then_some((parent, hashes[label], label)));
                parent == Some(None)
            });
            generation.sort_unstable();
            for (_, _, label) in generation {
                (renamed[label], next) = (Some(next), next + 1);
            }
        }
        for Group { job, kind, .. } in &mut self.groups {
            let [parent, label] = [job.parent, job.label].map(|old| renamed[old? as usize]);
            if (parent, label) != (job.parent, job.label) {
                (job.parent, job.label, *kind) = (parent, label, None);
            }
        }
    }
}

/// Spreads the bits of a number, by the finaliser of SplitMix64.
fn scramble(number: u64) -> u64 {
    let number = (number ^ (number >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let number = (number ^ (number >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    number ^ (number >> 31)
}
