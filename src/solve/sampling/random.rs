//! Random streams, and the exponential and normal variates that all times are made from.
//!
//! The ziggurats (Marsaglia and Tsang, 2000) are written out here, on `libm`, because the ready-made
//! ones call the platform's `exp` and `ln`, whose last digit depends on the processor.

use std::sync::LazyLock;

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

const LAYERS: usize = 256;
/// A float takes 53 bits of a draw.
const DRAWS: f64 = (1u64 << 53) as f64;
/// The most that the exponential density sags below the diagonal of a wedge, as a share of its height.
const SAG: f64 = 0.1;

static EXPONENTIAL: LazyLock<Ziggurat> =
    LazyLock::new(|| Ziggurat::new(7.697_117_470_131_05, 3.949_659_822_581_557e-3, decay, |y| -libm::log(y)));
static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    Ziggurat::new(3.654_152_885_361_009, 4.928_673_233_974_658e-3, bell, |y| (-2.0 * libm::log(y)).sqrt())
});

fn decay(x: f64) -> f64 {
    libm::exp(-x)
}

fn bell(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

/// Layers of equal area under a falling density. Layer 0 includes the tail.
struct Ziggurat {
    tail: f64,
    height: [f64; LAYERS + 1],
    /// The length that one unit of a draw stands for, and the draws that lie wholly under the layer above.
    throws: [(f64, u64); LAYERS],
}

impl Ziggurat {
    fn new(tail: f64, area: f64, density: fn(f64) -> f64, inverse: fn(f64) -> f64) -> Self {
        let mut edge = [0.0; LAYERS + 1];
        (edge[0], edge[1]) = (area / density(tail), tail);
        for layer in 2..LAYERS {
            edge[layer] = inverse(density(edge[layer - 1]) + area / edge[layer - 1]);
        }
        let throws = std::array::from_fn(|layer| (edge[layer] / DRAWS, (edge[layer + 1] / edge[layer] * DRAWS) as u64));
        Self { tail, height: edge.map(density), throws }
    }

    /// A layer, a point along it, and whether that point is certainly under the density.
    #[inline(always)]
    fn throw(&self, bits: u64) -> (usize, f64, bool) {
        let layer = usize::from(bits as u8);
        let (draw, (unit, inner)) = (bits >> 11, self.throws[layer]);
        (layer, draw as i64 as f64 * unit, draw < inner)
    }

    fn height_within(&self, layer: usize, share: f64) -> f64 {
        self.height[layer] + share * (self.height[layer + 1] - self.height[layer])
    }
}

/// Half the state of a new stream. Raw outputs would give related states, so it is a wide product with its ends
/// folded together.
#[inline(always)]
fn fold(bits: u64, key: u64) -> u64 {
    let product = u128::from(bits ^ key) * u128::from(key.rotate_left(32) ^ bits.rotate_left(23) | 1);
    product as u64 ^ (product >> 64) as u64
}

/// One stream of random numbers, by Blackman and Vigna's xoroshiro128++.
///
/// Its step is written out because every customer may get a stream, and the crate's costs as much to seed as three
/// draws of a time.
#[derive(Clone)]
pub struct Random {
    state: [u64; 2],
}

impl Random {
    pub(super) fn new(key: u64) -> Self {
        let mut seeds = SplitMix64::seed_from_u64(key);
        Self { state: [seeds.next_u64(), seeds.next_u64()] }
    }

    /// A stream that starts at a random point of the cycle, for one customer, say.
    #[inline(always)]
    pub fn branch(&mut self) -> Self {
        let bits = self.bits();
        // The state of all zeros, which never moves, has a chance of 2⁻¹²⁸.
        Self { state: [fold(bits, 0xbf58_476d_1ce4_e5b9), fold(bits, 0x9e37_79b9_7f4a_7c15)] }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let [low, high] = self.state;
        let mixed = low ^ high;
        self.state = [low.rotate_left(49) ^ mixed ^ (mixed << 21), mixed.rotate_left(28)];
        low.wrapping_add(high).rotate_left(17).wrapping_add(low)
    }

    /// From 0 up to, but not including, 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as i64 as f64 / DRAWS
    }

    /// A whole number below `count`, and a fraction of 2⁶⁴ that is independent of it.
    #[inline(always)]
    pub fn pick(&mut self, count: usize) -> (usize, u64) {
        let product = u128::from(self.bits()) * count as u128;
        ((product >> 64) as usize, product as u64)
    }

    /// Exponential with mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        let (layer, x, inside) = EXPONENTIAL.throw(self.bits());
        if inside { x } else { self.exponential_edge(layer, x) }
    }

    #[cold]
    fn exponential_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer == 0 {
            return EXPONENTIAL.tail + self.exponential();
        }
        // The density runs under the wedge's diagonal, and close to it, so few points need working out.
        let (Ziggurat { throws, .. }, share) = (&*EXPONENTIAL, self.uniform());
        let outer = throws[layer].0 * DRAWS;
        let diagonal = (outer - x) / (outer - throws[layer].0 * throws[layer].1 as f64);
        let under = share < diagonal - SAG || (share < diagonal && EXPONENTIAL.height_within(layer, share) < decay(x));
        if under { x } else { self.exponential() }
    }

    /// Normal with mean 0 and variance 1.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        let bits = self.bits();
        let (layer, x, inside) = NORMAL.throw(bits);
        let size = if inside { x } else { self.normal_edge(layer, x) };
        f64::from_bits(size.to_bits() | (bits >> 8) << 63)
    }

    #[cold]
    fn normal_edge(&mut self, layer: usize, x: f64) -> f64 {
        if layer > 0 {
            return if NORMAL.height_within(layer, self.uniform()) < bell(x) { x } else { self.normal().abs() };
        }
        let tail = NORMAL.tail;
        loop {
            let beyond = self.exponential() / tail;
            if beyond * beyond < 2.0 * self.exponential() {
                return tail + beyond;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoroshiro128PlusPlus;

    use super::*;

    #[test]
    fn a_stream_is_that_of_the_published_generator() {
        for key in [0, 1, u64::MAX] {
            let (mut own, mut published) = (Random::new(key), Xoroshiro128PlusPlus::seed_from_u64(key));
            assert!((0..100).all(|_| own.bits() == published.next_u64()));
        }
    }
}
