//! A log that was sampled more coarsely than its file, so that it has a value on every second row or so.

use super::logs::Logs;

/// Lone values that lie further apart than this are points, and no log.
const COARSEST_STEP_M: f64 = 5.0;
/// This many gaps of about one length, with a lone value between each two, are the log's own step.
const FEWEST_GAPS: usize = 3;
const MOST_UNEVEN: f64 = 2.1;

/// The curve's valid values, with a line between those that are only its own step apart. The first and the last such
/// value also stand for the rows within that step of them.
pub fn between_samples(logs: &Logs, name: &str) -> Vec<f64> {
    let mut values = logs.valid(name);
    let (Some(written), Some(depth_m)) = (logs.get(name), logs.depth_m()) else { return values };
    if !has_lone_values(written, depth_m) {
        return values;
    }
    let mut order: Vec<usize> = (0..logs.rows).filter(|&row| !depth_m[row].is_nan()).collect();
    order.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
    let samples: Vec<usize> = (0..order.len()).filter(|&place| !written[order[place]].is_nan()).collect();
    let gaps: Vec<Gap> = samples.windows(2).map(|two| Gap::new(two[0], two[1], &order, depth_m)).collect();
    let is_like = |a: &Gap, b: &Gap| {
        a.is_step() && b.is_step() && a.length_m.max(b.length_m) < MOST_UNEVEN * a.length_m.min(b.length_m)
    };
    for train in gaps.chunk_by(is_like).filter(|train| train.len() >= FEWEST_GAPS) {
        for &Gap { above, below, length_m } in train {
            let (top, base) = (order[above], order[below]);
            for &row in &order[above + 1..below] {
                values[row] = values[top] + (values[base] - values[top]) * (depth_m[row] - depth_m[top]) / length_m;
            }
        }
        let (first, last) = (train[0], train[train.len() - 1]);
        let upwards: Vec<usize> = order[..first.above].iter().rev().take(first.below - first.above).copied().collect();
        for (end, beyond, gap) in [(first.above, &upwards[..], first), (last.below, &order[last.below + 1..], last)] {
            let is_within_a_step = |row: &&usize| {
                written[**row].is_nan() && (depth_m[**row] - depth_m[order[end]]).abs() < gap.length_m - 1e-6
            };
            beyond.iter().take_while(is_within_a_step).for_each(|&row| values[row] = values[order[end]]);
        }
    }
    values
}

/// Most logs have none, and need no closer look. Rows that are out of order may have.
fn has_lone_values(written: &[f64], depth_m: &[f64]) -> bool {
    let is_lone = |three: &[f64]| three[0].is_nan() && !three[1].is_nan() && three[2].is_nan();
    written.windows(3).any(is_lone) || !depth_m.is_sorted()
}

/// From one value to the next, as places among the rows in order of depth.
#[derive(Clone, Copy)]
struct Gap {
    above: usize,
    below: usize,
    length_m: f64,
}

impl Gap {
    fn new(above: usize, below: usize, order: &[usize], depth_m: &[f64]) -> Self {
        Self { above, below, length_m: depth_m[order[below]] - depth_m[order[above]] }
    }

    fn is_step(&self) -> bool {
        self.below > self.above + 1 && self.length_m > 0.0 && self.length_m <= COARSEST_STEP_M
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NULL: f64 = f64::NAN;

    fn bridged(sonic: &[f64]) -> String {
        let mut logs = Logs::default();
        logs.insert("DEPTH", (0..sonic.len()).map(|row| 0.5 * row as f64).collect());
        logs.insert("DTC", sonic.to_vec());
        format!("{:?}", between_samples(&logs, "DTC"))
    }

    #[test]
    fn a_logs_own_step_is_bridged_and_a_gap_in_it_is_not() {
        let coarse = [NULL, NULL, 70.0, NULL, 72.0, NULL, 74.0, NULL, 76.0, NULL, NULL];
        assert_eq!(bridged(&coarse), "[NaN, 70.0, 70.0, 71.0, 72.0, 73.0, 74.0, 75.0, 76.0, 76.0, NaN]");
        let holed = [70.0, 71.0, NULL, 73.0, 74.0, NULL, 76.0, 77.0, NULL, 79.0];
        assert_eq!(bridged(&holed), format!("{holed:?}"));
    }
}
