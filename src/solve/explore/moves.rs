//! How jobs move between nodes, pools and forks within one instant.
//!
//! A freed server takes its next customer, and then the job that left it moves. After that the blocked
//! enter, second resources go to those who wait for them, and last the pools admit new customers.

use super::counters::{Counter, OfFork, OfNode, OfPool, OfSystem};
use super::journey::Journey;
use super::network::{Hop, Role};
use super::routes::{Goal, Target};
use super::state::{Job, Site, Stage};
use super::walk::Walk;
use crate::ir::{ClassId, ForkId, NodeId, Place, PoolId, Until};

impl Walk<'_> {
    /// Makes the most urgent move that is due, if any is.
    pub fn step(&mut self) -> bool {
        !self.is_local() && (self.step_inside() || self.step_outside())
    }

    fn step_inside(&mut self) -> bool {
        for index in 0..self.state.groups.len() {
            let site = self.state.groups[index].site;
            if index > 0 && self.state.groups[index - 1].site == site {
                continue;
            }
            match site {
                Site::Sending => {
                    let part = self.state.take(index);
                    self.resume(part);
                }
                Site::Joined(fork) => self.leave_join(index, fork),
                Site::Blocked(node) if !self.is_packed(node) => {
                    let mut job = self.state.take(index);
                    let class = job.next.take().expect("the blocked keep their choice").class;
                    self.depart(job, Goal { target: Target::Node(node), class });
                }
                Site::Resource(pool) if self.free(pool) > 0 => {
                    let mut job = self.state.take(index);
                    self.take_resource(&mut job, pool);
                    let Some(Hop { to: Place::Node(node), .. }) = job.next else { unreachable!("it waits for a node") };
                    self.acquire(job, node, true);
                }
                Site::Blocked(_) | Site::Resource(_) => continue,
                _ => return false,
            }
            return true;
        }
        false
    }

    fn step_outside(&mut self) -> bool {
        let network = self.network;
        for (id, pool) in network.pool_ids().zip(&network.pools) {
            let first = self.state.range(Site::External(id)).next();
            let is_supplied =
                self.regime.arrivals && (matches!(pool.role, Role::Closed(_)) || pool.saturated_by.is_some());
            if (first.is_none() && !is_supplied) || self.free(id) == 0 {
                continue;
            }
            let job = match (&pool.role, first) {
                (Role::Closed(classes), _) => {
                    let class = first.map_or(classes[0], |first| self.state.take(first).class);
                    self.offer(class)
                }
                (_, Some(first)) => self.leave_queue(first),
                (_, None) => {
                    let mix = pool.saturated_by.expect("only a saturated pool is supplied with nobody waiting");
                    let class = self.choices.weighted(&network.mixes[mix].shares);
                    self.offer(class)
                }
            };
            self.admit(job);
            return true;
        }
        let arriving = self.state.groups.iter().enumerate().find_map(|(index, group)| match group.site {
            Site::Arriving(stream) => Some((index, stream)),
            _ => None,
        });
        let Some((index, stream)) = arriving else { return false };
        self.state.take(index);
        self.arrive(stream);
        true
    }

    fn free(&self, pool: PoolId) -> usize {
        self.network.pools[pool].size_at(self.regime.step).saturating_sub(self.state.used(self.network, pool))
    }

    /// A new customer.
    fn offer(&mut self, class: ClassId) -> Job {
        let mut job = Job::new(class);
        self.count(Counter::System(OfSystem::Offered), class);
        self.count(Counter::Pool(self.network.home(class), OfPool::Requests), class);
        if let Some(journey) = self.journey.filter(|journey| journey.starts_on_arrival()) {
            self.offer_tag(&mut job, journey, class);
        }
        job
    }

    pub fn arrive(&mut self, stream: usize) {
        let stream = &self.network.streams[stream];
        let mut job = self.offer(stream.class);
        let site = Site::External(stream.pool);
        if self.free(stream.pool) > self.state.count_at(site) {
            return self.admit(job);
        }
        if self.is_turned_away(&job, stream.pool, site) {
            self.count(Counter::System(OfSystem::Lost), job.origin);
            return self.mark(&job, Stage::Lost);
        }
        if let [(leader, _), _, ..] = self.network.mixes[stream.mix].shares[..]
            && !job.tagged
        {
            job = Job { mix: Some(stream.mix as u32), ..Job::new(leader) };
        }
        self.join_queue(job, stream.pool, site);
    }

    /// Counts a request that finds no resource free, and says whether it finds the backlog full too.
    fn is_turned_away(&mut self, job: &Job, pool: PoolId, site: Site) -> bool {
        self.count(Counter::Pool(pool, OfPool::Delayed), job.origin);
        let waiting = self.state.count_at(site) - self.free(pool);
        let is_full = self.network.pools[pool].backlog.is_some_and(|backlog| waiting >= backlog);
        if is_full {
            self.count(Counter::Pool(pool, OfPool::TurnedAway), job.origin);
        }
        is_full
    }

    fn join_queue(&mut self, job: Job, pool: PoolId, site: Site) {
        let (ranks, by_rank) = (&self.network.ranks, self.network.pools[pool].priority);
        // Resources that were freed in this instant belong to the first who were waiting, whatever their rank.
        let granted: Vec<_> = (0..self.free(pool)).map(|_| self.state.take(self.state.range(site).start)).collect();
        self.state.push_before(site, job, |other| by_rank && ranks[other.class] > ranks[job.class]);
        granted.into_iter().rev().for_each(|first| self.state.push_front(site, first));
    }

    /// Takes a job out of a queue, and draws its class if that is still open.
    pub fn leave_queue(&mut self, index: usize) -> Job {
        let job = self.state.take(index);
        job.mix.map_or(job, |mix| Job::new(self.choices.weighted(&self.network.mixes[mix as usize].shares)))
    }

    fn take_first_resource(&mut self, job: &Job) {
        self.count(Counter::Pool(self.network.home(job.origin), OfPool::Taken), job.origin);
        self.reach(job, Journey::Admission, Stage::Done);
        self.reach(job, Journey::Customer, Stage::Late);
    }

    fn admit(&mut self, job: Job) {
        self.take_first_resource(&job);
        let goal = self.route(Place::Pool(self.network.home(job.origin)), job.class, None);
        self.go(job, goal);
    }

    /// A job, already out of the state, has had its service.
    pub fn complete(&mut self, mut job: Job, node: NodeId) {
        if self.is_local() {
            return self.vacate(&mut job);
        }
        job.phase = None;
        self.count(Counter::Node(node, OfNode::Completed), job.class);
        self.pass(&job, node, Until::Finish);
        let mut goal = self.route(Place::Node(node), job.class, Some(node));
        if goal.target == Target::Finish {
            job.restart = self.next_cycle(&job, goal.class);
            if let Some(class) = job.restart {
                goal = self.route(Place::Pool(self.network.home(class)), class, Some(node));
            }
        }
        if let Target::Full(_) = goal.target { self.go(job, goal) } else { self.depart(job, goal) }
    }

    /// The class in which a closed pool starts the next cycle of a customer that returns in `class`.
    fn next_cycle(&self, job: &Job, class: ClassId) -> Option<ClassId> {
        let pool = self.network.home(job.origin);
        let Role::Closed(classes) = &self.network.pools[pool].role else { return None };
        (self.regime.arrivals && self.free(pool) > 0).then(|| if classes.contains(&class) { class } else { job.origin })
    }

    /// A job leaves the node that it stands at, if any, for a goal that has room.
    fn depart(&mut self, mut job: Job, mut goal: Goal) {
        self.vacate(&mut job);
        if let Some(class) = job.restart {
            self.count_finish(&job);
            let had_resources = job.held != 0;
            job = self.offer(class);
            self.take_first_resource(&job);
            // What it gave back goes to those who were waiting, before it can ask again.
            if had_resources && !matches!(goal.target, Target::Node(node) if self.network.nodes[node].needs == 0) {
                while self.step_inside() {}
                if let Target::Node(node) = goal.target {
                    goal = self.follow(Hop { to: Place::Node(node), class: goal.class }, None);
                }
            }
        }
        self.go(job, goal);
    }

    /// A job at no node heads for the place that it has chosen.
    fn resume(&mut self, mut job: Job) {
        let hop = job.next.take().expect("it has chosen a place");
        let goal = self.follow(hop, None);
        self.go(job, goal);
    }

    fn go(&mut self, job: Job, Goal { target, class }: Goal) {
        match target {
            Target::Full(node) => {
                let next = Some(Hop { to: Place::Node(node), class });
                self.state.push_back(Site::Blocked(node), Job { next, ..job });
            }
            Target::Node(node) => self.acquire(Job { class, ..job }, node, false),
            Target::Fork(fork) => self.split(Job { class, ..job }, fork),
            Target::Join => self.join(&job),
            Target::Finish => {
                self.count_finish(&job);
                self.restart_later(&job, class);
            }
            Target::Lost => self.drop_out(&job, Stage::Lost),
        }
    }

    fn count_finish(&mut self, job: &Job) {
        self.count(Counter::System(OfSystem::Finished), job.origin);
        let missed_passage = self.state.tag.is_some_and(|tag| tag.stage == Stage::Early);
        self.mark(job, if missed_passage { Stage::Lost } else { Stage::Done });
    }

    /// Leaves a closed pool the class of its next cycle, which it starts within this instant.
    fn restart_later(&mut self, job: &Job, class: ClassId) {
        if let Some(class) = self.next_cycle(job, class) {
            self.state.push_back(Site::External(self.network.home(class)), Job::new(class));
        }
    }

    /// A customer that was inside is lost or abandons. Its resources are free once it is out of the state.
    pub fn drop_out(&mut self, job: &Job, fate: Stage) {
        let counter = if fate == Stage::Lost { OfSystem::Lost } else { OfSystem::Abandoned };
        self.count(Counter::System(counter), job.origin);
        self.count(Counter::System(OfSystem::LeftMidway), job.origin);
        self.mark(job, fate);
        self.restart_later(job, job.origin);
    }

    /// Trades the job's second resources for those of a node, and enters it. One that has had to wait
    /// may find that the node has filled up.
    fn acquire(&mut self, mut job: Job, node: NodeId, has_waited: bool) {
        let network = self.network;
        let mut needs = network.nodes[node].needs;
        let mut ancestor = job.parent.filter(|_| needs != 0);
        while let Some(label) = ancestor {
            let parent = &self.state.groups[self.state.labelled(label)].job;
            (needs, ancestor) = (needs & !parent.held, parent.parent);
        }
        job.held &= needs;
        job.next = Some(Hop { to: Place::Node(node), class: job.class });
        let (missing, origin) = (needs & !job.held, job.origin);
        for pool in network.pool_ids().filter(|&pool| network.pools[pool].bit() & missing != 0) {
            let site = Site::Resource(pool);
            self.count(Counter::Pool(pool, OfPool::Requests), origin);
            self.offer_tag(&mut job, Journey::Resource(pool), origin);
            if self.free(pool) > self.state.count_at(site) {
                self.take_resource(&mut job, pool);
            } else if self.is_turned_away(&job, pool, site) {
                return self.drop_out(&job, Stage::Lost);
            } else {
                return self.join_queue(job, pool, site);
            }
        }
        if has_waited { self.resume(job) } else { self.enter(job, node) }
    }

    fn take_resource(&mut self, job: &mut Job, pool: PoolId) {
        job.held |= self.network.pools[pool].bit();
        self.count(Counter::Pool(pool, OfPool::Taken), job.origin);
        self.reach(job, Journey::Resource(pool), Stage::Done);
    }

    fn split(&mut self, mut job: Job, fork: ForkId) {
        let (network, class) = (self.network, job.class);
        self.offer_tag(&mut job, Journey::Fork(fork), class);
        job.label = Some(self.state.groups.iter().filter_map(|group| group.job.label).max().map_or(0, |l| l + 1));
        let count = self.choices.weighted(network.forks[fork].parts.get(class).expect("the class reaches the fork"));
        let mut sent = 0;
        for &(hop, probability) in &network.table(Place::Fork(fork), class).routes {
            if probability >= 1.0 || self.choices.weighted(&[(true, probability), (false, 1.0 - probability)]) {
                // The first part to get there completes a passage, so the parts share the tag.
                let tagged = job.tagged && matches!(self.journey, Some(Journey::Passage { .. }));
                let part = Job { origin: job.origin, parent: job.label, next: Some(hop), tagged, ..Job::new(class) };
                let mut own = part;
                self.offer_tag(&mut own, Journey::Join(fork), class);
                if own == part {
                    self.state.insert(sent, Site::Sending, part, count);
                } else {
                    // Each of them is the tagged one in turn, since the first sent is the first served.
                    let ahead = self.choices.each(count);
                    self.state.insert(sent, Site::Sending, part, count);
                    self.state.replace(sent, ahead, own);
                    sent += usize::from(ahead > 0) + usize::from(ahead + 1 < count);
                }
                sent += 1;
            }
        }
        self.state.push_back(if sent == 0 { Site::Joined(fork) } else { Site::Join(fork) }, job);
    }

    fn join(&mut self, part: &Job) {
        let index = self.state.labelled(part.parent.expect("only a part reaches a join"));
        let Site::Join(fork) = self.state.groups[index].site else { unreachable!("a parent waits at the join") };
        let mut parent = self.state.take(index);
        if part.tagged && self.journey == Some(Journey::Join(fork)) {
            parent.tagged = true;
            self.mark(part, Stage::Late);
        }
        let is_whole = self.state.groups.iter().all(|group| group.job.parent != part.parent);
        self.state.push_back(if is_whole { Site::Joined(fork) } else { Site::Join(fork) }, parent);
    }

    fn leave_join(&mut self, index: usize, fork: ForkId) {
        let job = Job { label: None, ..self.state.take(index) };
        self.count(Counter::Fork(fork, OfFork::Joined), job.class);
        self.reach(&job, Journey::Fork(fork), Stage::Done);
        self.reach(&job, Journey::Join(fork), Stage::Done);
        let goal = self.route(Place::Join(fork), job.class, None);
        self.go(job, goal);
    }
}
