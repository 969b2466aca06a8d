//! Running a network along a well in overlapping windows, and blending them without seams.

use std::ops::Range;

use crate::model::inputs::windows::{self, Window, Windowing};
use crate::model::inputs::{Frame, InputSet, Matrix};
use crate::nn::networks::Runner;

/// The network's scaled outputs, a row per grid sample, covering at least the `wanted` ones. `runner` gives the
/// network for windows of so many steps. `first_step` is that of the well's grid. Windows overlap by one of so many
/// `parts`.
pub fn run(
    runner: impl Fn(usize) -> Runner,
    mut windowing: Windowing,
    frame: &Frame,
    first_step: Option<i64>,
    wanted: &[bool],
    hidden: InputSet,
    parts: usize,
) -> Matrix {
    let (len, width) = (wanted.len(), windowing.outputs());
    let rows = || (0..len).filter(|&row| wanted[row]);
    let starts: Vec<isize> = match (rows().next(), rows().next_back()) {
        _ if windowing.output_steps().len() == 1 => {
            rows().map(|row| row as isize + 1 - windowing.steps as isize).collect()
        }
        (Some(first), Some(last)) => {
            // A well shorter than a window is one short window.
            windowing.steps = windowing.steps.min(last + 1 - first);
            window_starts(first..last + 1, windowing.steps, parts, first_step)
                .into_iter()
                .filter(|&start| wanted[start..start + windowing.steps].contains(&true))
                .map(|start| start as isize)
                .collect()
        }
        _ => Vec::new(),
    };
    if starts.is_empty() {
        return Matrix { width, values: vec![f32::NAN; len * width] };
    }
    let windows: Vec<Window> = starts.into_iter().map(|start| Window { hidden, ..Window::plain(0, start) }).collect();
    let runner = runner(windowing.steps);
    let passes: Vec<&[Window]> = windows.chunks(runner.pass_windows()).collect();
    let outputs = runner.run(&passes, |pass| windowing.inputs(&[frame], pass, None));

    // Each window fades in and out, so its ends, which lack context, count least and no joint shows.
    let steps = windowing.output_steps();
    let taper: Vec<f32> = (0..steps.len())
        .map(|i| (std::f32::consts::PI * (i as f32 + 0.5) / steps.len() as f32).sin().powi(2))
        .collect();
    let (mut sums, mut weights) = (vec![0.0; len * width], vec![0.0; len]);
    for (pass, output) in passes.into_iter().zip(outputs) {
        for (w, window) in pass.iter().enumerate() {
            for (step, row) in windows::rows(window, steps.clone(), len) {
                let (weight, values) =
                    (taper[step - steps.start], &output[((step - steps.start) * pass.len() + w) * width..]);
                sums[row * width..][..width].iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
                weights[row] += weight;
            }
        }
    }
    sums.chunks_mut(width).zip(weights).for_each(|(row, weight)| row.iter_mut().for_each(|sum| *sum /= weight));
    Matrix { width, values: sums }
}

/// On a grid that is counted from depth zero, all but the first and the last start at fixed
/// depths, so that trimming a file changes nothing that lies more than a window from the cut.
fn window_starts(rows: Range<usize>, steps: usize, parts: usize, first_step: Option<i64>) -> Vec<usize> {
    let hop = (steps * (parts - 1) / parts).max(1);
    let Some(first_step) = first_step else { return windows::cover(rows, steps, hop) };
    let (first, last) = (rows.start, rows.end - steps);
    let is_fixed = |start: usize| first_step.wrapping_add(start as i64).rem_euclid(hop as i64) == 0;
    (first..=last).filter(|&start| start == first || start == last || is_fixed(start)).collect()
}
