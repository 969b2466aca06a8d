//! Depth windows for networks: which to cut, how to augment them, and their values in time-major order.

#[cfg(feature = "wgpu")]
mod schedule;

use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::balance::{self, Origin};
use super::dropping::{Dropper, draw_hidden_extras};
use super::frames::{Frame, Subset};
use super::noise::{Change, Noise};
use super::pipeline::{ExtraSet, Pipeline};
use super::recipe::{InputSet, Outputs, Recipe};
use crate::base::diagnostic::{Result, ensure};
use crate::config::{Sampling, Training};
use crate::nn::networks::NetworkSettings;
use crate::well::names::canonical;
use crate::well::rock_physics::gardner_km_s;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// How often a window shows a helper curve to the target that may use it.
const SHOW_HELPER: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub frame: usize,
    /// May lie above the well; rows outside it are padding.
    pub start: isize,
    pub hidden: InputSet,
    pub hidden_extras: ExtraSet,
    /// Seeds the window's offsets and gain; 0 for none.
    pub noise: u64,
}

impl Window {
    pub fn plain(frame: usize, start: isize) -> Self {
        Self { frame, start, hidden: 0, hidden_extras: 0, noise: 0 }
    }
}

/// How frames become a network's input.
#[derive(Clone, Copy)]
pub struct Windowing<'a> {
    pub recipe: &'a Recipe,
    pub pipeline: &'a Pipeline,
    pub steps: usize,
    /// Whether a window predicts only its last row.
    pub last_only: bool,
    /// For one that is no class.
    pub outputs_per_target: usize,
}

impl<'a> Windowing<'a> {
    pub fn new(network: &NetworkSettings, recipe: &'a Recipe, pipeline: &'a Pipeline) -> Self {
        Self {
            recipe,
            pipeline,
            steps: network.window,
            last_only: network.last_only,
            outputs_per_target: network.outputs_per_target(),
        }
    }

    pub fn outputs(&self) -> usize {
        self.recipe.output_count(self.outputs_per_target)
    }

    pub fn outputs_by_target(&self) -> Vec<Outputs> {
        self.recipe.outputs(self.outputs_per_target)
    }

    /// The columns, then one presence channel per input if inputs may be missing.
    pub fn channels(&self) -> usize {
        self.pipeline.columns.len() + if self.recipe.missing_inputs { self.recipe.inputs.len() } else { 0 }
    }

    /// The steps at which the network gives a value.
    pub fn output_steps(&self) -> std::ops::Range<usize> {
        if self.last_only { self.steps - 1..self.steps } else { 0..self.steps }
    }

    /// `[steps, windows, channels]`, with 0 for whatever is missing or hidden.
    pub fn inputs(&self, frames: &[&Frame], windows: &[Window], noise: Option<&Noise>) -> Vec<f32> {
        let (columns, channels) = (&self.pipeline.columns, self.channels());
        let place = |step: usize, window: usize| (step * windows.len() + window) * channels;
        let mut values = vec![0.0; self.steps * windows.len() * channels];
        // The rows lie all over memory. A loop that only copies them lets the processor fetch many at once.
        for (w, window) in windows.iter().enumerate() {
            let x = &frames[window.frame].x;
            for (step, row) in rows(window, 0..self.steps, x.len()) {
                values[place(step, w)..][..columns.len()].copy_from_slice(x.row(row));
            }
        }
        let mut changes = vec![Change::NONE; columns.len()];
        // The changes again, laid out so that they are applied as vectors.
        let (mut gains, mut offsets): (Vec<f32>, Vec<f32>) = Default::default();
        for (w, window) in windows.iter().enumerate() {
            // Most windows hide the same logs as the last, and have no noise.
            let draw = |window: &Window| (window.noise, window.hidden, window.hidden_extras);
            if w == 0 || draw(window) != draw(&windows[w - 1]) {
                self.draw_changes(window, noise, &mut changes);
                (gains, offsets) = changes.iter().map(|change| (change.gain, change.offset)).unzip();
            }
            for (step, _) in rows(window, 0..self.steps, frames[window.frame].x.len()) {
                let (row, presence) = values[place(step, w)..][..channels].split_at_mut(columns.len());
                for (input, (present, value)) in presence.iter_mut().zip(&*row).enumerate() {
                    *present = f32::from(!value.is_nan() && window.hidden >> input & 1 == 0);
                }
                for ((value, &gain), &offset) in row.iter_mut().zip(&gains).zip(&offsets) {
                    let changed = Change { gain, offset }.apply(*value);
                    *value = if value.is_nan() { 0.0 } else { changed };
                }
            }
        }
        values
    }

    /// Sets what a window's noise and hidden inputs do to each column.
    fn draw_changes(&self, window: &Window, noise: Option<&Noise>, changes: &mut [Change]) {
        changes.fill(Change::NONE);
        if let Some(noise) = noise.filter(|_| window.noise != 0) {
            noise.draw(window.noise, changes);
        }
        for (change, column) in changes.iter_mut().zip(&self.pipeline.columns) {
            if column.sources & window.hidden != 0 || column.extras & window.hidden_extras != 0 {
                *change = Change::HIDE;
            }
        }
    }
}

/// The steps of a window that lie inside a frame of `len` rows, with their rows.
pub fn rows(window: &Window, steps: std::ops::Range<usize>, len: usize) -> impl Iterator<Item = (usize, usize)> {
    steps.filter_map(move |step| Some((step, step.checked_add_signed(window.start).filter(|row| *row < len)?)))
}

/// Starts of windows of `steps` rows, about `hop` apart, that cover `range` from end to end.
pub fn cover(range: std::ops::Range<usize>, steps: usize, hop: usize) -> Vec<usize> {
    let slack = range.len().saturating_sub(steps);
    let hops = slack.div_ceil(hop.max(1));
    (0..=hops).map(|i| range.start + i * slack / hops.max(1)).collect()
}

/// What brings the weights of a batch's labels from this `total` to 1.
fn normaliser(total: f64) -> f32 {
    total.max(1e-12).recip() as f32
}

/// The values of a few windows for one pass of a network. All are `[steps, windows, channels]`.
#[derive(Clone, Debug, Default)]
pub struct Shard {
    pub x: Vec<f32>,
    /// An amount stands once for each of its outputs. A class is its weight at its own output, and 0 at the others'.
    pub y: Vec<f32>,
    /// 0 where masked; sums to 1 over a batch, if the outputs of a class count as one.
    pub weight: Vec<f32>,
    /// What Gardner's relation gives, and its weight; empty without that penalty.
    pub prior: Vec<f32>,
    pub prior_weight: Vec<f32>,
    /// By target.
    pub outputs: Vec<Outputs>,
}

/// Cuts training batches from the rows of a subset.
pub struct Sampler<'a> {
    pub windowing: Windowing<'a>,
    training: &'a Training,
    batch_size: usize,
    noise: Option<Noise>,
    dropper: Dropper,
    frames: Vec<&'a Frame>,
    rows: Vec<&'a [usize]>,
    usable: Vec<Vec<bool>>,
    /// Lifts a rare target's share of the loss.
    target_weights: Vec<f32>,
    hidden_from: Vec<InputSet>,
    outputs: Vec<Outputs>,
    tiles: Vec<Window>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        windowing: Windowing<'a>,
        training: &'a Training,
        batch_size: usize,
        subset: &'a Subset,
    ) -> Result<Self> {
        let (frames, rows): (Vec<&Frame>, Vec<&[usize]>) =
            subset.iter().map(|(frame, rows)| (*frame, rows.as_slice())).unzip();
        let mark = |(frame, rows): &(&Frame, Vec<usize>)| {
            let mut usable = vec![false; frame.x.len()];
            rows.iter().for_each(|&row| usable[row] = true);
            usable
        };
        let real = || subset.iter().filter(|(frame, _)| frame.origin != Origin::Simulated);
        let count = |t: usize| real().map(|(f, rows)| rows.iter().filter(|&&r| !f.y.row(r)[t].is_nan()).count()).sum();
        let counts: Vec<usize> = (0..windowing.recipe.targets.len()).map(count).collect();
        let most = counts.iter().copied().max().unwrap_or(0);
        ensure!(most > 0, "no rows are left to train on");
        let lift = |&count: &usize| if count == 0 { 1.0 } else { (most as f32 / count as f32).sqrt() };
        let target_weights = counts.iter().map(lift).collect();
        let hidden_from = (0..counts.len()).map(|t| windowing.recipe.hidden_from(t)).collect();
        let usable = subset.iter().map(mark).collect();
        let noise = Noise::new(training, windowing.recipe, windowing.pipeline);
        Ok(Self {
            windowing,
            training,
            batch_size,
            noise,
            dropper: Dropper::new(windowing.recipe),
            frames,
            rows,
            usable,
            target_weights,
            hidden_from,
            outputs: windowing.outputs_by_target(),
            tiles: Vec::new(),
        })
    }

    /// With the fixed windows of `training.sampling = "tiles"`, if that is asked for.
    pub fn for_training(mut self) -> Result<Self> {
        let training = self.training;
        if training.sampling == Sampling::Tiles {
            self.tiles = self.tile(training.overlap, training.max_masked);
            ensure!(
                !self.tiles.is_empty(),
                "every window is over training.max_masked masked; shorten model.window, or set training.sampling to random"
            );
        }
        Ok(self)
    }

    fn tile(&self, overlap: usize, max_masked: f64) -> Vec<Window> {
        let (steps, mut tiles) = (self.windowing.steps, Vec::new());
        for (frame, own) in self.rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let window = |start: isize| Window::plain(frame, start);
            if self.windowing.output_steps().len() == 1 {
                tiles.extend(own.iter().map(|&row| window(row as isize + 1 - steps as isize)));
                continue;
            }
            let starts = cover(own[0]..own[own.len() - 1] + 1, steps, steps - overlap);
            tiles.extend(starts.into_iter().map(|start| window(start as isize)).filter(|window| {
                let used = rows(window, 0..steps, self.usable[frame].len())
                    .filter(|(_, row)| self.usable[frame][*row])
                    .count();
                used > 0 && (steps - used) as f64 <= max_masked * steps as f64
            }));
        }
        tiles
    }

    /// Windows that cover every row, once for each view that a target has of the inputs.
    pub fn validation_windows(&self) -> Vec<Window> {
        let views: std::collections::BTreeSet<InputSet> = self.hidden_from.iter().copied().collect();
        let tiles = self.tile(0, 1.0);
        let seen = views.into_iter().flat_map(|hidden| tiles.iter().map(move |tile| Window { hidden, ..*tile }));
        seen.filter(|window| self.labels(window, true).next().is_some()).collect()
    }

    pub fn windows_per_epoch(&self) -> usize {
        let (batch, training) = (self.batch_size, self.training);
        let real = self.rows.iter().zip(&self.frames).filter(|(_, frame)| frame.origin != Origin::Simulated);
        let rows: usize = real.map(|(rows, _)| rows.len()).sum();
        let most_steps = if training.max_steps_per_epoch == 0 { usize::MAX } else { training.max_steps_per_epoch };
        match (training.steps_per_epoch, self.tiles.len()) {
            (0, 0) => {
                rows.div_ceil(self.windowing.output_steps().len() * batch)
                    .max(training.min_steps_per_epoch)
                    .min(most_steps)
                    * batch
            }
            (0, tiles) => tiles,
            (steps, _) => steps * batch,
        }
    }

    /// An epoch's windows, in training order.
    pub fn epoch<'r>(&'r self, mut rng: impl Rng + 'r) -> impl Iterator<Item = Window> + 'r {
        let (training, steps) = (self.training, self.windowing.steps as isize);
        let lengths: Vec<usize> = self.rows.iter().map(|rows| rows.len()).collect();
        let origins: Vec<Origin> = self.frames.iter().map(|frame| frame.origin).collect();
        let wells = WeightedIndex::new(balance::shares(&lengths, &origins, training)).expect("a sampler has rows");
        let (extras, mut tiles) = (self.windowing.pipeline.extras(), self.tiles.clone());
        tiles.shuffle(&mut rng);
        (0..self.windows_per_epoch()).map(move |index| {
            let mut window = tiles.get(index % tiles.len().max(1)).copied().unwrap_or_else(|| {
                let frame = wells.sample(&mut rng);
                let row = self.rows[frame][rng.random_range(0..self.rows[frame].len())] as isize;
                let start = match self.windowing.last_only {
                    true => row + 1 - steps,
                    false => (row - rng.random_range(0..steps as i64) as isize)
                        .min(self.usable[frame].len() as isize - steps)
                        .max(0),
                };
                Window::plain(frame, start)
            });
            if self.windowing.recipe.missing_inputs {
                window.hidden = self.draw_hidden(&window, &mut rng);
            }
            window.hidden_extras = draw_hidden_extras(extras, training, &mut rng);
            if self.noise.is_some() {
                window.noise = rng.next_u64() | 1;
            }
            window
        })
    }

    fn draw_hidden(&self, window: &Window, rng: &mut impl Rng) -> InputSet {
        let (all_helpers, y) = (self.dropper.helpers, &self.frames[window.frame].y);
        let measured =
            |t: &usize| rows(window, self.windowing.output_steps(), y.len()).any(|(_, row)| !y.row(row)[*t].is_nan());
        let helped: Vec<usize> =
            (0..y.width).filter(|&t| self.hidden_from[t] != all_helpers).filter(measured).collect();
        let show = !helped.is_empty() && rng.random_bool(SHOW_HELPER);
        let helpers = if show { self.hidden_from[helped[rng.random_range(0..helped.len())]] } else { all_helpers };
        helpers | if rng.random_bool(self.training.drop_logs) { self.dropper.draw(rng) } else { 0 }
    }

    /// Step, row and target of each value that counts in the loss. A target never counts in a window that shows an
    /// input hidden from it; with `exact`, it counts only in the view that inference will give it.
    fn labels(&self, window: &Window, exact: bool) -> impl Iterator<Item = (usize, usize, usize)> {
        let (y, usable, hidden) = (&self.frames[window.frame].y, &self.usable[window.frame], window.hidden);
        let counts =
            move |t: usize| if exact { self.hidden_from[t] == hidden } else { self.hidden_from[t] & !hidden == 0 };
        rows(window, self.windowing.output_steps(), y.len()).filter(|(_, row)| usable[*row]).flat_map(
            move |(step, row)| {
                (0..y.width).filter(move |&t| counts(t) && !y.row(row)[t].is_nan()).map(move |t| (step, row, t))
            },
        )
    }

    /// A batch cut into shards of at most `shard_windows`, and the weight of its labels before they were normalised.
    pub fn batch(&self, windows: &[Window], shard_windows: usize, training: bool) -> (Vec<Shard>, f32) {
        let (settings, outputs, steps) = (self.training, self.windowing.outputs(), self.windowing.output_steps());
        let (penalty, mut total) = (if training { settings.gardner_penalty as f32 } else { 0.0 }, 0.0f64);
        let mut shard = |windows: &[Window]| {
            let zeros = vec![0.0; steps.len() * windows.len() * outputs];
            let x = self.windowing.inputs(&self.frames, windows, self.noise.as_ref());
            let prior = if penalty > 0.0 { zeros.clone() } else { Vec::new() };
            let mut shard = Shard {
                x,
                y: zeros.clone(),
                weight: zeros,
                prior_weight: prior.clone(),
                prior,
                outputs: self.outputs.clone(),
            };
            for (w, window) in windows.iter().enumerate() {
                self.labels(window, !training).for_each(|(step, row, t)| {
                    let (first, frame) =
                        (((step - steps.start) * windows.len() + w) * outputs, self.frames[window.frame]);
                    let weight = self.target_weights[t] * frame.weight(row);
                    let own = first + self.outputs[t].range.start..first + self.outputs[t].range.end;
                    self.write_label(t, frame.y.row(row)[t], &mut shard.y[own.clone()]);
                    shard.weight[own].fill(weight);
                    total += self.terms_of(t) * f64::from(weight);
                    if let Some(gardner) = (penalty > 0.0).then(|| self.gardner(frame.x.row(row), t)).flatten() {
                        let at = first + self.outputs[t].central();
                        (shard.prior[at], shard.prior_weight[at]) = (gardner, penalty * weight);
                    }
                });
            }
            shard
        };
        let mut shards: Vec<Shard> = windows.chunks(shard_windows).map(&mut shard).collect();
        let scale = normaliser(total);
        for shard in &mut shards {
            shard.weight.iter_mut().chain(&mut shard.prior_weight).for_each(|weight| *weight *= scale);
        }
        (shards, total as f32)
    }

    /// As a shard has it.
    fn write_label(&self, target: usize, label: f32, outputs: &mut [f32]) {
        match self.outputs[target].is_class.then(|| self.windowing.recipe.classes_of(target)).flatten() {
            Some(classes) if !label.is_nan() => {
                outputs.fill(0.0);
                outputs[label as usize] = classes.weights[label as usize] as f32;
            }
            _ => outputs.fill(label),
        }
    }

    /// How many terms of the loss one label of a target makes.
    fn terms_of(&self, target: usize) -> f64 {
        if self.outputs[target].is_class { 1.0 } else { self.outputs[target].range.len() as f64 }
    }

    /// The scaled target that Gardner's published relation gives for this row's density.
    fn gardner(&self, x: &[f32], target: usize) -> Option<f32> {
        let Windowing { recipe, pipeline, .. } = self.windowing;
        let column = recipe.inputs.iter().position(|name| canonical(name) == "RHOB")?;
        let vp_m_s =
            (1000.0 * gardner_km_s(pipeline.columns[column].scale.undo(x[column].into()))).clamp(1400.0, 7000.0);
        let value = match canonical(&recipe.targets[target]) {
            "VP" => vp_m_s,
            "DTC" => SLOWNESS_TIMES_VELOCITY / vp_m_s,
            _ => return None,
        };
        Some(pipeline.scale_target(target, value) as f32).filter(|v| !v.is_nan())
    }
}

#[cfg(test)]
mod tests {
    use super::cover;

    #[test]
    fn windows_reach_both_ends_and_leave_no_hole() {
        for len in 1..300 {
            let starts = cover(10..10 + len, 40, 20);
            assert_eq!((starts[0], starts[starts.len() - 1] + len.min(40)), (10, 10 + len));
            assert!(starts.windows(2).all(|pair| pair[0] < pair[1] && pair[1] - pair[0] <= 20));
        }
    }
}
