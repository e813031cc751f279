//! The minimum of a function of a few numbers, by the simplex method of Nelder and Mead.
//!
//! It needs no derivatives, so it copes with the edges of bounded distributions, where the cost is infinite. It finds a
//! local minimum, and a simplex can collapse short of it, so the search is started afresh until it gains nothing.

const MOST_STEPS: usize = 400;
const MOST_STARTS: usize = 4;
/// In units of the cost, a log-likelihood, of which a thousandth means nothing.
const TOLERANCE: f64 = 1e-4;

type Vertex<const N: usize> = ([f64; N], f64);

/// The best point found, and its cost. The arguments should be scaled so that a change of 0.1 is a modest one.
pub fn minimise<const N: usize>(start: [f64; N], cost: impl Fn([f64; N]) -> f64) -> Vertex<N> {
    let vertex = |point| (point, Some(cost(point)).filter(|cost| !cost.is_nan()).unwrap_or(f64::INFINITY));
    let mut best = vertex(start);
    for _ in 0..MOST_STARTS {
        let previous = best.1;
        best = descend(best, &vertex);
        if previous - best.1 < 10.0 * TOLERANCE || best.1.is_infinite() {
            break;
        }
    }
    best
}

fn descend<const N: usize>(start: Vertex<N>, vertex: &impl Fn([f64; N]) -> Vertex<N>) -> Vertex<N> {
    let moved = |axis| vertex(std::array::from_fn(|own| start.0[own] + if own == axis { 0.1 } else { 0.0 }));
    let mut simplex: Vec<Vertex<N>> = (0..N).map(moved).chain([start]).collect();
    let along =
        |from: [f64; N], to: [f64; N], share: f64| vertex(std::array::from_fn(|i| from[i] + share * (to[i] - from[i])));
    for _ in 0..MOST_STEPS {
        simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (simplex[0], simplex[N]);
        if worst.1 - best.1 < TOLERANCE || best.1.is_infinite() {
            break;
        }
        let centre = std::array::from_fn(|i| simplex[..N].iter().map(|vertex| vertex.0[i]).sum::<f64>() / N as f64);
        let reflected = along(centre, worst.0, -1.0);
        if reflected.1 < best.1 {
            let expanded = along(centre, worst.0, -2.0);
            simplex[N] = if expanded.1 < reflected.1 { expanded } else { reflected };
        } else if reflected.1 < simplex[N - 1].1 {
            simplex[N] = reflected;
        } else {
            match along(centre, worst.0, if reflected.1 < worst.1 { -0.5 } else { 0.5 }) {
                contracted if contracted.1 < worst.1.min(reflected.1) => simplex[N] = contracted,
                _ => simplex[1..].iter_mut().for_each(|vertex| *vertex = along(best.0, vertex.0, 0.5)),
            }
        }
    }
    simplex.into_iter().fold(start, |best, vertex| if vertex.1 < best.1 { vertex } else { best })
}
