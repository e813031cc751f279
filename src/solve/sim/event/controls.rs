//! The event engine's control variates.
//!
//! A draw less its mean is a surprise. Times any weight that was known before the draw, it still has a mean
//! of 0. The surprises are the arrivals, the work that times and routes bring to the whole network, and the work
//! that they bring to each of its busiest queues. The weights describe how congested it is, since a surprise
//! then delays more customers.
//!
//! Near saturation the waits still to come are about quadratic in the state, and these sums are then the
//! noise in that quadratic: the approximating martingale of Henderson and Glynn. Its terms are controls too,
//! so that short batches can be fitted.

use std::array::from_fn;

use crate::ir::SingleClass;
use crate::ir::single_class::{Arrivals, Place};
use crate::solve::sim::dynamics::{Dynamics, busiest_queues};
use crate::solve::traffic::Traffic;

/// The queues that have controls of their own.
pub const QUEUES: usize = 3;
/// The kinds of work: all of it, then that for each of those queues.
const KINDS: usize = 1 + QUEUES;
const WEIGHTS: usize = 8;
/// Each weight has a control for the arrivals, one for each kind of work, and two terms of the quadratic.
const CONTROLS_A_WEIGHT: usize = 1 + KINDS + 2;
pub const CONTROLS: usize = WEIGHTS * CONTROLS_A_WEIGHT;
/// The weights are renewed when this share of those in the network has been served, within these counts.
const RENEWAL_SHARE: f64 = 1.0 / 6.0;
const RENEWAL_CUSTOMERS: (u32, u32) = (1, 4);
/// With more routes, solving the traffic equations again could take longer than it saves.
const MOST_ROUTES: usize = 2000;
/// A route that changes the work to come by less than this share does so only by rounding.
const ROUNDING: f64 = 1e-9;

/// Work is counted in mean times between customers, which keeps it within the range of single floats.
type Work = [f32; KINDS];

/// What all replications share.
pub struct Scheme {
    /// Customers per second.
    pub rate: f64,
    /// The busiest queues, the busiest first.
    pub queues: Vec<usize>,
    mean_gap: f64,
    /// The number of customers beyond which they wait.
    size: f64,
    /// How far the number in the network usually strays.
    spread: f32,
    /// Customers from one renewal of the weights to the next.
    period: u32,
    /// The share of recent work that is still in the network one period later.
    decay: f32,
    /// For each route, what follows from a visit that ends by it.
    effects: Vec<Effect>,
}

#[derive(Clone, Copy, Default)]
struct Effect {
    /// The surprise in the work to come that taking the route is.
    route: Work,
    /// 1 for the kinds of work that the visit's own time counts in.
    counts_in: Work,
    mean_time: f64,
}

impl Scheme {
    pub fn new(network: &SingleClass, visits: &[f64], dynamics: &Dynamics) -> Self {
        let mut queues = busiest_queues(network, visits);
        queues.truncate(QUEUES);
        let period = ((RENEWAL_SHARE * dynamics.population) as u32).clamp(RENEWAL_CUSTOMERS.0, RENEWAL_CUSTOMERS.1);
        Self {
            rate: dynamics.throughput,
            effects: effects(network, &queues, dynamics.throughput),
            queues,
            mean_gap: if let Arrivals::Stream { gap, .. } = &network.arrivals { gap.mean() } else { 0.0 },
            size: network.pool.size.map_or(dynamics.population, |size| size as f64),
            spread: dynamics.population.sqrt() as f32,
            period,
            decay: (1.0 - f64::from(period) / (1.0 + dynamics.population)) as f32,
        }
    }
}

fn effects(network: &SingleClass, queues: &[usize], rate: f64) -> Vec<Effect> {
    let traffic = (network.routes.len() <= MOST_ROUTES).then(|| Traffic::new(network, |_| false));
    let mut effects = vec![Effect::default(); network.routes.len()];
    for kind in 0..KINDS {
        let counts = |node: usize| f64::from(kind == 0 || queues.get(kind - 1) == Some(&node));
        let own_work =
            || network.nodes.iter().enumerate().map(|(index, node)| counts(index) * node.timing.mean() * rate);
        // Any values give a mean of 0, so the next visit alone will do where the rest is not known.
        let to_come = traffic.as_ref().and_then(|traffic| traffic.totals(own_work()).ok());
        let to_come = to_come.unwrap_or_else(|| own_work().collect());
        let work_from = |place| if let Place::Node(node) = place { to_come[node] } else { 0.0 };

        let mut effects = effects.iter_mut();
        for routes in network.routes.chunk_by(|a, b| a.from == b.from) {
            let mean: f64 = routes.iter().map(|route| route.probability * work_from(route.to)).sum();
            let matters = routes.iter().any(|route| (work_from(route.to) - mean).abs() > ROUNDING * mean);
            for (route, effect) in routes.iter().zip(&mut effects) {
                effect.route[kind] = if matters { (work_from(route.to) - mean) as f32 } else { 0.0 };
                if let Place::Node(node) = route.from {
                    effect.counts_in[kind] = counts(node) as f32;
                    effect.mean_time = network.nodes[node].timing.mean();
                }
            }
        }
    }
    effects
}

/// The sums of one replication.
#[derive(Default)]
pub struct Controls {
    /// The surprises since the weights were renewed.
    gaps: f64,
    work: Work,
    served: u32,
    /// The surprises in all work, each fading as its customer is likely to have left.
    recent_work: f32,
    weights: [f32; WEIGHTS],
    /// For the arrivals and each kind of work, the weighted sums since the last report.
    sums: [[f32; WEIGHTS]; 1 + KINDS],
}

impl Controls {
    #[inline(always)]
    pub fn add_gap(&mut self, gap: f64, scheme: &Scheme) {
        self.gaps += gap - scheme.mean_gap;
    }

    /// Adds a time at a node, or of 0 at the pool, and the route taken from there.
    #[inline(always)]
    pub fn add_visit(&mut self, time: f64, route: u32, scheme: &Scheme) {
        let effect = &scheme.effects[route as usize];
        let excess = ((time - effect.mean_time) * scheme.rate) as f32;
        self.work = from_fn(|kind| self.work[kind] + (effect.route[kind] + excess * effect.counts_in[kind]));
    }

    /// Counts a customer served, and gives whether the weights are due to be renewed.
    #[inline(always)]
    pub fn count_customer(&mut self, scheme: &Scheme) -> bool {
        self.served += 1;
        self.served == scheme.period
    }

    /// Adds up the surprises under the old weights, and takes new ones from the customers in the system and the
    /// seconds of work at each of the scheme's queues.
    #[inline(always)]
    pub fn renew(&mut self, customers: f64, workloads: [f64; QUEUES], scheme: &Scheme) {
        let [all, first, second, third] = std::mem::take(&mut self.work);
        let gaps = (std::mem::take(&mut self.gaps) * scheme.rate) as f32;
        for (sums, surprise) in self.sums.iter_mut().zip([gaps, all, first, second, third]) {
            *sums = from_fn(|index| sums[index] + surprise * self.weights[index]);
        }
        self.served = 0;
        self.recent_work = self.recent_work * scheme.decay + all;

        let excess = (customers - scheme.size) as f32;
        let (waiting, crowding) = (excess.max(0.0), (excess + scheme.spread).max(0.0));
        let [first, second, third] = workloads.map(|workload| (workload * scheme.rate) as f32);
        self.weights = [1.0, waiting, first, excess, self.recent_work, second, third, crowding * first];
    }

    /// Brings a tally's controls up to date.
    pub fn report(&mut self, controls: &mut [f64]) {
        let (sums, waiting) = (std::mem::take(&mut self.sums), f64::from(self.weights[1]));
        for (index, controls) in controls.chunks_exact_mut(CONTROLS_A_WEIGHT).enumerate() {
            let (weighted, terms) = controls.split_at_mut(1 + KINDS);
            weighted.iter_mut().zip(&sums).for_each(|(control, sums)| *control += f64::from(sums[index]));
            let weight = f64::from(self.weights[index]);
            terms.copy_from_slice(&[waiting * weight, weight * weight]);
        }
    }
}
