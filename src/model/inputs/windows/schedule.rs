//! A sampler's wells and batches in the form that a GPU cuts its own windows from.

use super::{Sampler, Window, normaliser, rows};
use crate::model::inputs::noise::Change;
use crate::nn::kernels::{BatchSchedule, RowShape, StepSettings, WellRows, WindowSpec};

impl Sampler<'_> {
    /// Every row of every frame, whether or not this sampler may learn from it.
    pub fn well_rows(&self) -> WellRows {
        let (windowing, columns) = (self.windowing, self.windowing.pipeline.columns.len());
        let (mut labels, mut priors) = (vec![0.0; windowing.outputs()], vec![f32::NAN; windowing.outputs()]);
        let has_prior = self.training.gardner_penalty > 0.0;
        let mut values = Vec::new();
        let has_weight = self.frames.iter().any(|frame| !frame.weights.is_empty());
        for (frame, row) in self.frames.iter().flat_map(|frame| (0..frame.x.len()).map(move |row| (frame, row))) {
            let (x, y) = (frame.x.row(row), frame.y.row(row));
            values.extend_from_slice(x);
            for (target, outputs) in self.outputs.iter().enumerate() {
                self.write_label(target, y[target], &mut labels[outputs.range.clone()]);
                priors[outputs.central()] = has_prior.then(|| self.gardner(x, target)).flatten().unwrap_or(f32::NAN);
            }
            values.extend(&labels);
            values.extend(priors.iter().filter(|_| has_prior));
            values.extend(has_weight.then(|| frame.weight(row)));
        }
        WellRows::new(RowShape { columns, targets: windowing.outputs(), has_prior, has_weight }, values)
    }

    /// For each target that is a class, its logits among the outputs.
    pub fn class_outputs(&self) -> Vec<std::ops::Range<usize>> {
        self.outputs.iter().filter(|own| own.is_class).map(|own| own.range.clone()).collect()
    }

    /// Appends one step, whose batch is what `Sampler::batch` gives for these windows.
    pub fn add_to_schedule(&self, windows: &[Window], step_settings: &StepSettings, schedule: &mut BatchSchedule) {
        let mut total = 0.0;
        for window in windows {
            for (_, row, target) in self.labels(window, false) {
                total += self.terms_of(target)
                    * f64::from(self.target_weights[target] * self.frames[window.frame].weight(row));
            }
        }
        let scale = normaliser(total);
        let mut first_rows = vec![0];
        self.frames.iter().for_each(|frame| first_rows.push(first_rows[first_rows.len() - 1] + frame.x.len()));

        let output_steps = self.windowing.output_steps();
        let mut changes = vec![Change::NONE; self.windowing.pipeline.columns.len()];
        let (mut gains_and_offsets, mut weights, mut usable) = (Vec::new(), Vec::new(), Vec::new());
        schedule.add_step(step_settings, self.training.gardner_penalty as f32);
        for (index, window) in windows.iter().enumerate() {
            let len = self.frames[window.frame].x.len();
            let Some((first_step, first_row)) = rows(window, 0..self.windowing.steps, len).next() else { continue };
            self.windowing.draw_changes(window, self.noise.as_ref(), &mut changes);
            gains_and_offsets.clear();
            gains_and_offsets.extend(changes.iter().map(|change| [change.gain, change.offset]));
            weights.clear();
            for ((weight, hidden_from), outputs) in self.target_weights.iter().zip(&self.hidden_from).zip(&self.outputs)
            {
                let weight = if hidden_from & !window.hidden == 0 { weight * scale } else { 0.0 };
                weights.extend(std::iter::repeat_n(weight, outputs.range.len()));
            }
            usable.clear();
            usable.resize(output_steps.len(), false);
            for (step, row) in rows(window, output_steps.clone(), len) {
                usable[step - output_steps.start] = self.usable[window.frame][row];
            }
            let spec = WindowSpec {
                steps: first_step..self.windowing.steps.min(first_step + len - first_row),
                first_row: first_rows[window.frame] + first_row,
                hidden: window.hidden,
                weights: &weights,
                gains_and_offsets: &gains_and_offsets,
                usable: &usable,
            };
            schedule.set_window(index, &spec);
        }
    }
}
