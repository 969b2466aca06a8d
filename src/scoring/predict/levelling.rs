//! Taking the steps out of a prediction where an input starts or ends.
//!
//! With fewer inputs a model has another bias, which would show as a bed that is not there.

use crate::base::stats::{self, Moments};

/// Levels are compared over this length on each side. Their difference fades over the next, and what is left of the
/// step over the last.
const LEVEL_M: f64 = 8.0;
const FADE_M: f64 = 150.0;
const TAPER_M: f64 = 1.0;

/// `predicted`, with each stretch that has a chosen row brought level with the neighbours that had more inputs.
pub fn levelled(predicted: &[f64], input_counts: &[u8], is_chosen: &[bool], step_m: f64) -> Vec<f64> {
    let (mut levelled, mut start) = (predicted.to_vec(), 0);
    let mut pieces = Vec::new();
    for same in input_counts.chunk_by(|a, b| a == b) {
        pieces.push(start..start + same.len());
        start += same.len();
    }
    pieces.retain(|piece| is_chosen[piece.clone()].contains(&true));
    pieces.sort_by_key(|piece| std::cmp::Reverse(input_counts[piece.start]));
    for piece in pieces {
        let reach = (LEVEL_M / step_m) as usize + 1;
        let is_richer = |row: &usize| input_counts[*row] > input_counts[piece.start];
        let above: Vec<usize> = (0..piece.start).rev().take(reach).take_while(is_richer).collect();
        let below: Vec<usize> = (piece.end..predicted.len()).take(reach).take_while(is_richer).collect();
        let (downwards, upwards) = (Vec::from_iter(piece.clone()), Vec::from_iter(piece.clone().rev()));
        let at_top = offset(&levelled, &above, &downwards[..reach.min(piece.len())]);
        let at_base = offset(&levelled, &below, &upwards[..reach.min(piece.len())]);
        for (rows, row) in piece.clone().enumerate() {
            let distances_m = [rows, piece.len() - 1 - rows].map(|rows| rows as f64 * step_m);
            let [of_top, of_base] = distances_m.map(|distance_m| (-distance_m / FADE_M).exp());
            let towards_base = (rows as f64 + 0.5) / piece.len() as f64;
            levelled[row] += match (at_top, at_base) {
                (Some(top), Some(base)) => (1.0 - towards_base) * top * of_top + towards_base * base * of_base,
                (top, base) => top.unwrap_or(0.0) * of_top + base.unwrap_or(0.0) * of_base,
            };
        }
        for (outside, inside) in [(above, downwards), (below, upwards)] {
            let step = outside.first().map_or(f64::NAN, |&row| levelled[row]) - levelled[inside[0]];
            for (rows, &row) in inside.iter().enumerate().take(reach).filter(|_| !step.is_nan()) {
                levelled[row] += step * (-(rows as f64) * step_m / TAPER_M).exp();
            }
        }
    }
    levelled
}

/// From the level inside to that outside. Where the rock itself varies as much, little of that is bias.
fn offset(values: &[f64], outside: &[usize], inside: &[usize]) -> Option<f64> {
    let level = |rows: &[usize]| stats::median(rows.iter().map(|&row| values[row]));
    let (offset, variation) =
        (level(outside) - level(inside), Moments::of(outside.iter().map(|&row| values[row])).sd());
    Some(offset * offset.powi(2) / (offset.powi(2) + variation.powi(2))).filter(|own| !own.is_nan())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chosen_stretch_with_fewer_inputs_meets_its_neighbour_and_no_other_moves() {
        let predicted = [vec![90.0; 100], vec![120.0; 100], vec![95.0; 100]].concat();
        let input_counts = [vec![1; 100], vec![4; 100], vec![2; 100]].concat();
        let is_chosen: Vec<bool> = (0..300).map(|row| (60..100).contains(&row)).collect();
        let found = levelled(&predicted, &input_counts, &is_chosen, 0.15);
        assert!(found[..100].iter().all(|value| (117.0..=120.0).contains(value)) && (found[99] - 120.0).abs() < 1e-9);
        assert_eq!(found[100..], predicted[100..]);
    }
}
