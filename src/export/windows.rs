//! A network along a whole well: its input channels as in `Windowing`, and its windows as in `stitch`.

use super::features::side_by_side;
use super::well::Well;
use crate::formats::onnx::{Attribute, Element, Value};
use crate::model::inputs::{InputSet, Pipeline, Recipe};

/// `[rows, channels]`, with 0 for whatever is missing or hidden.
pub fn channels<'g>(recipe: &Recipe, pipeline: &Pipeline, columns: &[Value<'g>], hidden: InputSet) -> Value<'g> {
    let mut shown = columns.to_vec();
    for (values, _) in shown.iter_mut().zip(&pipeline.columns).filter(|(_, column)| column.sources & hidden != 0) {
        *values = columns[0] * f64::NAN;
    }
    let with_presence = if recipe.missing_inputs { &shown[..recipe.inputs.len()] } else { &[] };
    let presence = with_presence.iter().map(|values| values.is_present().cast(Element::F32));
    side_by_side(shown.iter().map(|values| values.or(0.0)).chain(presence))
}

/// For a network that predicts only the last row of a window: `[steps, rows, channels]`, with zeros above the well.
pub fn ending_at_each_row<'g>(well: &Well<'g>, channels: Value<'g>, steps: usize) -> Value<'g> {
    let graph = channels.graph;
    let padded = channels.with("Pad", graph.i64s(&[steps as i64 - 1, 0, 0, 0]));
    padded.take(0, graph.scalar(steps as f64, Element::I64).range().as_column() + well.rows)
}

/// Windows that overlap by half, from the first row that is wanted to the last.
pub struct Overlapping<'g> {
    /// `[steps, windows]`
    rows: Value<'g>,
    /// One for each row of the well.
    zeros: Value<'g>,
}

impl<'g> Overlapping<'g> {
    pub fn new(well: &Well<'g>, is_wanted: Value<'g>, window: usize) -> Self {
        let [first, last] = is_wanted.first_and_last();
        let steps = (last + 1.0 - first).at_most(window as f64);
        let (hop, slack) = ((steps / 2.0).at_least(1.0), last + 1.0 - first - steps);
        let offsets = match well.first_step {
            Some(first_step) => {
                let all = (slack + 1.0).range();
                let is_fixed = (first_step + first + all).with("Mod", hop).equals(0.0);
                all.with("Compress", is_fixed.with("Or", all.equals(0.0)).with("Or", all.equals(slack)))
            }
            None => {
                let hops = (slack + hop - 1.0) / hop;
                (hops + 1.0).range() * slack / hops.at_least(1.0)
            }
        };
        Self { rows: steps.range().as_column() + (first + offsets), zeros: well.rows.cast(Element::F32) * 0.0 }
    }

    /// `[steps, windows, channels]`
    pub fn cut(&self, channels: Value<'g>) -> Value<'g> {
        channels.take(0, self.rows)
    }

    /// From `[steps, windows]` to a value for each row. Each window fades in and out.
    pub fn blend(&self, outputs: Value<'g>) -> Value<'g> {
        let steps = self.rows.size(0);
        let sine =
            ((steps.range().cast(Element::F32) + 0.5) * std::f64::consts::PI / steps.cast(Element::F32)).map("Sin");
        let taper = (sine * sine).as_column() + self.rows.cast(Element::F32) * 0.0;
        let sum_by_row = |values: Value<'g>| {
            let scattered = [self.rows, values].map(|table| table.reshape(&[-1]));
            self.zeros.apply("ScatterElements", &scattered, [Attribute::text("reduction", "add")])
        };
        sum_by_row(taper * outputs) / sum_by_row(taper)
    }
}
