//! The rises and falls of a smoothed log, as a hash for each stretch of it.

/// A stretch is this many bins.
pub const BINS: usize = 24;
/// A log that turns less often in a stretch is too smooth there to be told from another well's.
const FEWEST_TURNS: u32 = 6;
pub const CHECK_BITS: u32 = 12;
/// This many of the closest comparisons of a check may come out either way in a copy.
const DOUBTFUL_BITS: usize = 3;

fn mixed(bits: u64) -> u32 {
    let bits = bits.wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((bits ^ (bits >> 29)).wrapping_mul(0x94d0_49bb_1331_11eb) >> u32::BITS) as u32
}

/// The means of a log over bins of one length.
pub struct Binned {
    /// A bin starts at every step.
    pub means: Vec<f32>,
    pub steps_per_bin: usize,
}

/// For the bins from one start on: a bit for each that the next one exceeds, and for each that the one after does.
#[derive(Clone, Copy, Default)]
struct Rises {
    to_next: u32,
    to_second: u32,
    /// How many bins follow each other without a null.
    whole: u32,
}

impl Rises {
    /// Thousands of patterns share each hash. `None` if the stretch has a null, or is too smooth.
    fn hash(self) -> Option<u32> {
        let low_bits = |bits: u32, count: usize| bits & ((1 << count) - 1);
        let turns = low_bits(self.to_next ^ (self.to_next >> 1), BINS - 2).count_ones();
        let pattern = u64::from(low_bits(self.to_next, BINS - 1)) << 32 | u64::from(low_bits(self.to_second, BINS - 2));
        (self.whole as usize >= BINS && turns >= FEWEST_TURNS).then_some(mixed(pattern))
    }
}

impl Binned {
    /// Of a log on an even grid.
    pub fn new(values: &[f64], steps_per_bin: usize) -> Self {
        let mean = |bin: &[f64]| (bin.iter().sum::<f64>() / steps_per_bin as f64) as f32;
        Self { means: values.windows(steps_per_bin).map(mean).collect(), steps_per_bin }
    }

    /// Each step at which a telling stretch starts, and its hash.
    pub fn hashes(&self) -> Vec<(usize, u32)> {
        let (means, bin) = (&self.means, self.steps_per_bin);
        let mut rises = vec![Rises::default(); means.len() + bin];
        for start in (0..means.len()).rev().filter(|&start| !means[start].is_nan()) {
            let rises_to = |other: usize| u32::from(means.get(other).is_some_and(|mean| *mean > means[start]));
            let below = rises[start + bin];
            rises[start] = Rises {
                to_next: below.to_next << 1 | rises_to(start + bin),
                to_second: below.to_second << 1 | rises_to(start + 2 * bin),
                whole: below.whole + 1,
            };
        }
        rises.into_iter().enumerate().filter_map(|(start, own)| Some((start, own.hash()?))).collect()
    }

    fn bins(&self, start: usize) -> [f32; BINS] {
        std::array::from_fn(|bin| self.means[start + bin * self.steps_per_bin])
    }

    /// Neighbouring wells may have the same beds, and so the same rises and falls, but not of the same sizes. These are
    /// short hashes of which of those are the larger: a stretch's own, and then those that its copies may have.
    pub fn checks(&self, start: usize) -> [u32; 1 << DOUBTFUL_BITS] {
        let bins = self.bins(start);
        let size = |bin: usize| (bins[bin + 1] - bins[bin]).abs();
        let mut excesses: [(usize, f32); BINS - 3] = std::array::from_fn(|bin| (bin, size(bin + 2) - size(bin)));
        let own: u64 = excesses.iter().map(|&(bin, excess)| u64::from(excess > 0.0) << bin).sum();
        excesses.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        std::array::from_fn(|choice| {
            let turned: u64 = (0..DOUBTFUL_BITS).map(|bit| (choice as u64 >> bit & 1) << excesses[bit].0).sum();
            mixed(own ^ turned) >> (u32::BITS - CHECK_BITS)
        })
    }

    /// The least rise or fall of a stretch over their mean. The larger it is, the more surely a copy has the same hash.
    pub fn margin(&self, start: usize) -> f32 {
        let bins = self.bins(start);
        let changes =
            || [1, 2].into_iter().flat_map(|lag| (lag..BINS).map(move |bin| (bins[bin] - bins[bin - lag]).abs()));
        changes().fold(f32::INFINITY, f32::min) / changes().sum::<f32>()
    }
}
