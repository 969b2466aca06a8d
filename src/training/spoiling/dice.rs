//! The random draws that faults are made from.

use rand::RngExt;
use rand_distr::Poisson;
use rand_pcg::Pcg64Mcg;

use crate::base::stats;
use crate::model::inputs::simulated::wander_over;

pub struct Dice(Pcg64Mcg);

impl Dice {
    pub fn new(seed: u64, piece: u64) -> Self {
        Self(stats::seeded(seed, &[u64::MAX - 1, piece]))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn between(&mut self, least: f64, greatest: f64) -> f64 {
        least + (greatest - least) * self.0.random::<f64>()
    }

    /// Evenly in its logarithm, as lengths and resistivities are spread.
    pub fn spread(&mut self, least: f64, greatest: f64) -> f64 {
        self.between(least.ln(), greatest.ln()).exp()
    }

    pub fn sign(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1))
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.index(among.len())]
    }

    /// How many events there are, if so many are expected.
    pub fn count(&mut self, expected: f64) -> usize {
        Poisson::new(expected).map_or(0.0, |events| self.0.sample(events)) as usize
    }

    /// Noise of this standard deviation that keeps its value over about `memory` samples, as a tool smooths it.
    pub fn noise(&mut self, samples: usize, sd: f64, memory: f64) -> Vec<f64> {
        const SETTLING: usize = 30;
        let raw = wander_over(&mut self.0, samples + SETTLING, memory);
        let smooth = if memory > 2.0 { stats::rolling(&raw, 3).0 } else { raw };
        smooth[SETTLING..].iter().map(|own| sd * own).collect()
    }

    /// As `noise`, with a size and a memory that are drawn from these ranges.
    pub fn some_noise(&mut self, samples: usize, sd: [f64; 2], memory: [f64; 2]) -> Vec<f64> {
        let (sd, memory) = (self.spread(sd[0], sd[1]), self.spread(memory[0], memory[1]));
        self.noise(samples, sd, memory)
    }
}
