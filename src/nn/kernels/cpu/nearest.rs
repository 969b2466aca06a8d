//! Searching many points for those that lie near one.

use super::isa::{Isa, dispatch, with_widest_vectors};
use super::simd::{MAX_LANES, Simd};

const BLOCK: usize = 64;

/// One coordinate of a point, and the same of all the others.
pub struct Coordinate<'a> {
    pub own: f32,
    pub others: &'a [f32],
}

/// For the points from `start` on, the sum over the coordinates of `term` of the difference. It is infinite past the last.
#[inline(always)]
fn block_sums(coordinates: &[Coordinate], start: usize, term: impl Fn(f32) -> f32) -> [f32; BLOCK] {
    let left = coordinates[0].others.len() - start;
    if left < BLOCK {
        let mut sums = [f32::INFINITY; BLOCK];
        sums[..left].fill(0.0);
        for Coordinate { own, others } in coordinates {
            sums.iter_mut().zip(&others[start..]).for_each(|(sum, other)| *sum += term(own - other));
        }
        return sums;
    }
    // With a fixed length these stay in registers.
    let mut sums = [0.0; BLOCK];
    for Coordinate { own, others } in coordinates {
        let others = &others[start..][..BLOCK];
        for at in 0..BLOCK {
            sums[at] += term(own - others[at]);
        }
    }
    sums
}

#[inline(always)]
fn squared_or(difference: f32, unknown: f32) -> f32 {
    let square = difference * difference;
    if square.is_nan() { unknown } else { square }
}

/// The `N` least squared distances, from the least up. A coordinate that another point lacks adds `unknown`.
pub fn least_squared_distances<const N: usize>(isa: Isa, coordinates: &[Coordinate], unknown: f32) -> [f32; N] {
    dispatch!(isa, search::<N, _>(coordinates, unknown))
}

/// Deals the other points into `N` hands, and gives the reading of the nearest one in each that has a reading. A
/// coordinate that a point lacks adds `unknown`. Ties fall as if by chance, since the points may be sorted. There
/// must be a coordinate.
pub fn nearest_in_each_hand<const N: usize>(coordinates: &[Coordinate], readings: &[f32], unknown: f32) -> [f32; N] {
    const GOLDEN_RATIO: u32 = 0x9E37_79B9;
    const LARGEST_NUDGE: f32 = 1e-3;
    with_widest_vectors(
        #[inline(always)]
        || {
            let (mut least, mut found) = ([f32::INFINITY; N], [f32::NAN; N]);
            for start in (0..readings.len()).step_by(BLOCK) {
                let squares = block_sums(coordinates, start, |difference| squared_or(difference, unknown));
                let nudge = (start as u32).wrapping_mul(GOLDEN_RATIO) as f32 / u32::MAX as f32 * LARGEST_NUDGE;
                for (squares, readings) in squares.as_chunks::<N>().0.iter().zip(readings[start..].as_chunks::<N>().0) {
                    for hand in 0..N {
                        let square = squares[hand] + nudge + 0.0 * readings[hand];
                        found[hand] = if square < least[hand] { readings[hand] } else { found[hand] };
                        least[hand] = if square < least[hand] { square } else { least[hand] };
                    }
                }
            }
            found
        },
    )
}

#[inline(always)]
fn search<const N: usize, S: Simd>(simd: S, coordinates: &[Coordinate], unknown: f32) -> [f32; N] {
    let count = coordinates.first().map_or(0, |first| first.others.len());
    // Each lane keeps its own least few in order, which takes no branch.
    let mut least_by_lane = [simd.splat(f32::INFINITY); N];
    for start in (0..count).step_by(BLOCK) {
        let squares = block_sums(coordinates, start, |difference| squared_or(difference, unknown));
        for at in (0..BLOCK).step_by(S::LANES) {
            let mut new = simd.load(&squares, at, S::LANES);
            for kept in &mut least_by_lane {
                (*kept, new) = (simd.min(*kept, new), simd.max(*kept, new));
            }
        }
    }
    let (mut least, mut lanes) = ([f32::INFINITY; N], [0.0; MAX_LANES]);
    for of_lanes in least_by_lane {
        simd.store(&mut lanes, 0, S::LANES, of_lanes);
        for mut new in lanes.into_iter().take(S::LANES) {
            for kept in &mut least {
                (*kept, new) = if new < *kept { (new, *kept) } else { (*kept, new) };
            }
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_instruction_set_agrees_with_a_sort() {
        for (seed, isa) in (0..20).flat_map(|seed| Isa::available().into_iter().map(move |isa| (seed, isa))) {
            let mut rng = crate::base::stats::seeded(seed, &[]);
            let count = rng.random_range(3..300);
            let mut value = || if rng.random_bool(0.1) { f32::NAN } else { rng.random_range(-2.0..2.0) };
            let [xs, ys]: [Vec<f32>; 2] = std::array::from_fn(|_| (0..count).map(|_| value()).collect());
            let square = |difference: f32| if difference.is_nan() { 1.5 } else { difference * difference };
            let mut all: Vec<f32> = xs.iter().zip(&ys).map(|(x, y)| square(0.5 - x) + square(-1.0 - y)).collect();
            all.sort_by(f32::total_cmp);
            let point = [Coordinate { own: 0.5, others: &xs }, Coordinate { own: -1.0, others: &ys }];
            assert_eq!(least_squared_distances::<3>(isa, &point, 1.5), all[..3]);
        }
    }

    #[test]
    fn each_hand_gives_the_reading_of_its_nearest_point_that_has_one() {
        let others = [0.0, 9.0, 5.0, f32::NAN, 4.0, 4.5, 4.1, 1.0];
        let readings = [10.0, 11.0, 12.0, 13.0, f32::NAN, 15.0, 16.0, 17.0];
        let point = [Coordinate { own: 4.0, others: &others }];
        assert_eq!(nearest_in_each_hand::<2>(&point, &readings, 1.5), [16.0, 15.0]);
        assert_eq!(nearest_in_each_hand::<2>(&point, &readings, 0.1), [16.0, 13.0]);
    }
}
