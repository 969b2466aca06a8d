//! The distance from a point to the nearest few of many.

use super::isa::{Isa, dispatch};
use super::simd::Simd;

const BLOCK: usize = 64;

/// One coordinate of a point, and the same of all the others.
pub struct Coordinate<'a> {
    pub own: f32,
    pub others: &'a [f32],
}

/// The `N` least squared distances, from the least up. A coordinate that another point lacks adds `unknown`.
pub fn least_squared_distances<const N: usize>(isa: Isa, coordinates: &[Coordinate], unknown: f32) -> [f32; N] {
    dispatch!(isa, search::<N, _>(coordinates, unknown))
}

#[inline(always)]
fn search<const N: usize, S: Simd>(_: S, coordinates: &[Coordinate], unknown: f32) -> [f32; N] {
    let (count, mut least) = (coordinates.first().map_or(0, |first| first.others.len()), [f32::INFINITY; N]);
    for start in (0..count).step_by(BLOCK) {
        let mut squares = [0.0; BLOCK];
        squares[BLOCK.min(count - start)..].fill(f32::INFINITY);
        for Coordinate { own, others } in coordinates {
            let mut add = |others: &[f32]| {
                for (sum, other) in squares.iter_mut().zip(others) {
                    let square = (own - other) * (own - other);
                    *sum += if square.is_nan() { unknown } else { square };
                }
            };
            match others[start..].first_chunk::<BLOCK>() {
                Some(whole_block) => add(whole_block),
                None => add(&others[start..]),
            }
        }
        // Few blocks hold a nearer point, and this test of a whole one is vectorised.
        if squares.iter().fold(false, |is_any_nearer, square| is_any_nearer | (*square < least[N - 1])) {
            for square in squares {
                if square < least[N - 1] {
                    least[N - 1] = square;
                    least.sort_by(f32::total_cmp);
                }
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
            let mut rng = crate::stats::seeded(seed, &[]);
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
}
