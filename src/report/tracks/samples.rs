//! Which of a well's rows a page has room for. The others are thinned to their extremes, so that no spike is lost.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::base::stats;
use crate::well::depth_order::{index_of, rows_downwards};
use crate::well::{DepthOrder, Logs};

/// Rows that lie further apart than this many steps, and than this length, are not joined by a line.
const GAP_STEPS: f64 = 3.0;
const GAP_M: f64 = 1.0;
/// So many rows on either side of a close-up are kept whole.
const CLOSE_UP_ROWS: usize = 60;
/// The most rows that close-ups may add to a well.
const ROWS_IN_CLOSE_UPS: usize = 3000;

pub struct Samples {
    /// The rows that have a depth, from the top down, and those depths.
    rows: Vec<usize>,
    depths: Vec<f64>,
    /// Of those. A bin of one row is one sample, and a longer one is two. An empty bin is a null sample, for a gap.
    bins: Vec<Range<usize>>,
    /// The length of the longest bin, if any has lost rows.
    pub thinned_to: Option<f64>,
}

impl Samples {
    /// About `room` samples, and every row about the first of the depths in `close_ups`.
    pub fn new(logs: &Logs, room: usize, close_ups: &[f64]) -> Self {
        let (index, rows, step_m) = (index_of(logs), rows_downwards(logs), DepthOrder::of(logs).step_m);
        let depths = Vec::from_iter(rows.iter().map(|&row| index[row]));
        let is_close = close_to(&depths, close_ups);
        let rows_in_bin = if rows.len() <= room { 1 } else { (2 * rows.len()).div_ceil(room) };
        let follows_a_gap = |at: usize| at > 0 && depths[at] - depths[at - 1] > GAP_M.max(GAP_STEPS * step_m);
        let mut bins: Vec<Range<usize>> = Vec::new();
        for at in 0..rows.len() {
            if follows_a_gap(at) {
                bins.push(at..at);
            }
            match bins.last_mut() {
                Some(bin) if (1..rows_in_bin).contains(&bin.len()) && !is_close[at] && !is_close[bin.start] => {
                    bin.end += 1;
                }
                _ => bins.push(at..at + 1),
            }
        }
        let thinned = bins.iter().filter(|bin| bin.len() > 1);
        let thinned_to = thinned.map(|bin| depths[bin.end - 1] - depths[bin.start]).reduce(f64::max);
        Self { rows, depths, bins, thinned_to }
    }

    /// `of_bin` gives the two samples of some rows.
    fn each<T>(&self, by_row: &[f64], of_bin: impl Fn(&[f64]) -> [T; 2]) -> Vec<T> {
        let downwards = Vec::from_iter(self.rows.iter().map(|&row| by_row[row]));
        let samples = |bin: &Range<usize>| of_bin(&downwards[bin.clone()]).into_iter().take(bin.len().clamp(1, 2));
        self.bins.iter().flat_map(samples).collect()
    }

    /// A bin's least and greatest value, in the order in which they come.
    pub fn extremes(&self, by_row: &[f64]) -> Vec<f64> {
        self.each(by_row, |values| {
            let least = stats::present(values).fold(f64::NAN, f64::min);
            let greatest = stats::present(values).fold(f64::NAN, f64::max);
            let first = values.iter().find(|value| [least, greatest].contains(value));
            if first == Some(&least) { [least, greatest] } else { [greatest, least] }
        })
    }

    /// Every flag that a row of the bin has.
    pub fn flags(&self, by_row: &[f64]) -> Vec<f64> {
        self.each(by_row, |flags| [f64::from(flags.iter().fold(0, |all, &own| all | own as u16)); 2])
    }

    /// Little-endian, in Base64. Each is the depth of a row, so an interval that is drawn to one ends on that row.
    pub fn packed_depths(&self) -> String {
        let mut bytes = Vec::new();
        for bin in &self.bins {
            bytes.extend(self.depths[bin.start].to_le_bytes());
            if bin.len() > 1 {
                bytes.extend(self.depths[bin.end - 1].to_le_bytes());
            }
        }
        BASE64_STANDARD.encode(bytes)
    }
}

fn close_to(depths: &[f64], close_ups: &[f64]) -> Vec<bool> {
    let (mut is_close, mut count) = (vec![false; depths.len()], 0);
    for &depth in close_ups {
        let middle = depths.partition_point(|&own| own < depth);
        let about = middle.saturating_sub(CLOSE_UP_ROWS)..(middle + CLOSE_UP_ROWS).min(depths.len());
        count += is_close[about.clone()].iter().filter(|is_close| !**is_close).count();
        if count > ROWS_IN_CLOSE_UPS {
            break;
        }
        is_close[about].fill(true);
    }
    is_close
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn thinning_keeps_the_extremes_the_gaps_and_every_row_of_a_close_up() {
        let mut rng = stats::seeded(1, &[]);
        for _ in 0..50 {
            let (rows, room) = (rng.random_range(400..4000), rng.random_range(20..300));
            let depth_of = |row: usize| 0.5 * row as f64 + if row >= 100 { 40.0 } else { 0.0 };
            let values = Vec::from_iter((0..rows).map(|_| rng.random_range(0.0..100.0)));
            let (mut logs, close) = (Logs::default(), rng.random_range(200..rows - 100));
            logs.insert("DEPTH", (0..rows).map(depth_of).collect());
            let samples = Samples::new(&logs, room, &[depth_of(close)]);
            let kept = samples.extremes(&values);
            assert!(kept.len() <= room + 2 * CLOSE_UP_ROWS + 8, "{} of {room}", kept.len());
            assert_eq!(BASE64_STANDARD.decode(samples.packed_depths()).unwrap().len(), 8 * kept.len());
            assert_eq!(stats::quantiles(kept.clone(), [0.0, 1.0]), stats::quantiles(values.clone(), [0.0, 1.0]));
            assert_eq!(kept.iter().filter(|value| value.is_nan()).count(), 1);
            assert!(kept.windows(100).any(|own| own == &values[close - 50..close + 50]));
        }
    }
}
