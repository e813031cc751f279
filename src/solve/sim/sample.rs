//! The figures that the replications' sums give, and their intervals by the jackknife.
//!
//! A figure is a ratio of sums over all replications, so short replications do not bias it. Leaving
//! out one replication at a time shows how much it varies, and does the same for any formula over figures.

use super::tally::{NodeSum, PassageSum, SystemSum, Tally, histogram_of};
use crate::ir::single_class::Capacity;
use crate::ir::{Duration, FigurePath, NodeFigure, Quantile, SingleClass, SystemFigure};
use crate::solve::sampling::histogram::{Histogram, NO_TIMES, Percentile};

pub struct Sample<'a> {
    pub network: &'a SingleClass,
    replications: Vec<&'a Tally>,
    total: Tally,
}

/// Some of the replications: `whole`, less `part`.
#[derive(Clone, Copy)]
pub struct View<'a> {
    network: &'a SingleClass,
    whole: &'a Tally,
    part: Option<&'a Tally>,
}

impl<'a> Sample<'a> {
    /// `None` unless at least two replications have served a customer.
    pub fn new(network: &'a SingleClass, tallies: impl Iterator<Item = &'a Tally>) -> Option<Self> {
        let replications: Vec<_> = tallies.filter(|tally| tally.customers > 0).collect();
        let mut total = Tally::new(network);
        replications.iter().for_each(|tally| total.merge(tally));
        (replications.len() >= 2).then_some(Self { network, replications, total })
    }

    pub fn customers(&self) -> u64 {
        self.total.customers
    }

    pub fn replications(&self) -> usize {
        self.replications.len()
    }

    pub fn all(&self) -> View<'_> {
        View { network: self.network, whole: &self.total, part: None }
    }

    /// Each replication alone.
    pub fn each(&self) -> impl Iterator<Item = View<'_>> {
        self.replications.iter().map(|&whole| View { whole, ..self.all() })
    }

    /// All replications but one, for each one.
    pub fn all_but_each(&self) -> impl Iterator<Item = View<'_>> {
        self.replications.iter().map(|&part| View { part: Some(part), ..self.all() })
    }

    /// The 95% half-width, from the sum of the squared changes that leaving out each replication makes.
    pub fn half_width(&self, squares: f64) -> f64 {
        let count = self.replications() as f64;
        student(count - 1.0) * (squares * (count - 1.0) / count).sqrt()
    }

    /// A figure and its half-width, unless it rests on a single replication.
    pub fn interval(&self, path: FigurePath) -> Option<(f64, f64)> {
        let value = self.all().figure(path)?;
        let changes = self.all_but_each().map(|view| view.figure(path).map(|other| (other - value) * (other - value)));
        Some((value, self.half_width(changes.sum::<Option<f64>>()?)))
    }

    /// How far off a quantile may be by Woodruff's method, which reads the histogram at both ends of the
    /// level's interval. Unlike the jackknife it sees a jump close by, as between two constant times.
    pub fn quantile_reach(&self, quantile: usize) -> Option<f64> {
        let Quantile { of, level } = self.network.quantiles[quantile];
        let times = &self.total.histograms[histogram_of(of)];
        let Percentile { value, blur } = times.quantile(level, &NO_TIMES)?;
        let share = |view: View| times.share_up_to(value, view.histograms(of).1);
        // At the level of a jump, the share just before it is the one in doubt.
        let before = |view: View| times.share_up_to(value - 2.0 * blur, view.histograms(of).1);
        let spread = |share: &dyn Fn(View) -> f64| {
            let all = share(self.all());
            self.half_width(self.all_but_each().map(|view| (share(view) - all) * (share(view) - all)).sum())
        };
        let ends = [level - spread(&before), level + spread(&share)];
        let [low, high] = ends.map(|level| times.quantile(level.clamp(0.0, 1.0), &NO_TIMES).map(|end| end.value));
        Some(blur + (value - low?).max(high? - value))
    }
}

impl View<'_> {
    fn sum(&self, of: impl Fn(&Tally) -> f64) -> f64 {
        of(self.whole) - self.part.map_or(0.0, of)
    }

    /// A measured figure, unless nothing was seen to measure it by. The ends of a run can put a share a
    /// little outside 0 to 1.
    pub fn figure(&self, path: FigurePath) -> Option<f64> {
        let value = match path {
            FigurePath::System(figure) => self.system(figure)?,
            FigurePath::Node(node, figure) => self.node(node, figure)?,
            FigurePath::Passage(passage) => {
                let sum = |sum: PassageSum| self.sum(|tally| tally.passages[passage][sum as usize]);
                sum(PassageSum::Time) / sum(PassageSum::Count)
            }
            FigurePath::Quantile(quantile) => {
                let Quantile { of, level } = self.network.quantiles[quantile];
                let (whole, part) = self.histograms(of);
                whole.quantile(level, part)?.value
            }
            FigurePath::Pool(..) | FigurePath::Fork(..) | FigurePath::Probability(_) | FigurePath::Measure(_) => {
                return None;
            }
        };
        value.is_finite().then_some(value)
    }

    fn histograms(&self, of: Duration) -> (&Histogram, &Histogram) {
        let index = histogram_of(of);
        (&self.whole.histograms[index], self.part.map_or(&NO_TIMES, |part| &part.histograms[index]))
    }

    fn system(&self, figure: SystemFigure) -> Option<f64> {
        use SystemSum::*;
        let sum = |sum: SystemSum| self.sum(|tally| tally.system[sum as usize]);
        Some(match figure {
            SystemFigure::Throughput => sum(Served) / sum(Time),
            SystemFigure::Response => sum(Response) / sum(Served),
            SystemFigure::PLost => sum(Lost) / sum(Offered),
            SystemFigure::ExternalQueue => sum(Wait) / sum(Time),
            SystemFigure::ExternalWait => sum(Wait) / sum(Admitted),
            SystemFigure::PWait => sum(Blocked) / sum(Offered),
            SystemFigure::PEmpty => 1.0 - sum(Queued) / sum(Time),
            SystemFigure::PoolIdle => self.network.pool.size? as f64 * sum(Idle) / (sum(Held) + sum(Idle)),
            SystemFigure::PoolUtilization => sum(Held) / (sum(Held) + sum(Idle)),
            _ => return None,
        })
    }

    fn node(&self, node: usize, figure: NodeFigure) -> Option<f64> {
        use NodeSum::*;
        let sum = |sum: NodeSum| self.sum(|tally| tally.nodes[node][sum as usize]);
        let time = self.sum(|tally| tally.system[SystemSum::Time as usize]);
        Some(match figure {
            NodeFigure::Visits
            | NodeFigure::Blocked
            | NodeFigure::Down
            | NodeFigure::PLost
            | NodeFigure::PAbandoned => return None,
            NodeFigure::Throughput => sum(Visits) / time,
            NodeFigure::Utilization => match self.network.nodes[node].capacity {
                Capacity::Unlimited => return None,
                Capacity::Servers(servers) => sum(Work) / time / servers as f64,
                Capacity::Speedup(_) => sum(Occupied) / time,
            },
            NodeFigure::PIdle => 1.0 - sum(Occupied) / time,
            NodeFigure::Population => (sum(Wait) + sum(Service)) / time,
            NodeFigure::Queue => sum(Wait) / time,
            NodeFigure::Response => (sum(Wait) + sum(Service)) / sum(Visits),
            NodeFigure::Wait => sum(Wait) / sum(Visits),
        })
    }
}

/// The 97.5% point of Student's t: a table, then the Cornish–Fisher series, which is good to 1e-4 there.
fn student(freedom: f64) -> f64 {
    const FEW: [f64; 7] = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646];
    let series = [1.5896, 2.5558, 2.8225, 2.37227, 1.959964].iter().fold(0.0, |sum, term| sum / freedom + term);
    FEW.get(freedom as usize - 1).copied().unwrap_or(series)
}

#[cfg(test)]
mod tests {
    use super::student;

    #[test]
    fn student_points_match_the_tables() {
        for (freedom, point) in [(1.0, 12.7062), (8.0, 2.3060), (15.0, 2.1314), (63.0, 1.9983)] {
            assert!((student(freedom) - point).abs() < 2e-4, "{freedom}: {}", student(freedom));
        }
    }
}
