//! Features and scaling: fitted on training wells, stored in the model, and applied the same way to any well.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::gridded::RESISTIVITY_FLOOR;
use super::{Gridded, InputSet, Matrix, Recipe, clusters};
use crate::config::{Config, Features, Scaling};
use crate::stats::{self, Moments};
use crate::well::names;

/// `scaled = (value - offset) / scale`
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub offset: f64,
    pub scale: f64,
}

impl Scale {
    const NONE: Self = Self { offset: 0.0, scale: 1.0 };

    /// A constant column is only shifted.
    pub fn fit(values: impl Iterator<Item = f64>, scaling: Scaling) -> Self {
        let (offset, scale) = match scaling {
            Scaling::None => return Self::NONE,
            Scaling::MinMax => {
                let (min, max) = values.fold((f64::NAN, f64::NAN), |(min, max), v| (v.min(min), v.max(max)));
                (min, max - min)
            }
            Scaling::Global | Scaling::PerWell => {
                let moments = Moments::of(values);
                (moments.mean(), moments.sd())
            }
        };
        Self { offset: if offset.is_nan() { 0.0 } else { offset }, scale: if scale > 1e-9 { scale } else { 1.0 } }
    }

    pub fn apply(&self, value: f64) -> f64 {
        (value - self.offset) / self.scale
    }

    pub fn undo(&self, scaled: f64) -> f64 {
        scaled * self.scale + self.offset
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// The inputs it is made from: hiding one of them hides the column.
    pub sources: InputSet,
    #[serde(flatten)]
    pub scale: Scale,
}

/// The first columns are the recipe's inputs, in its order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pipeline {
    pub scaling: Scaling,
    pub log_targets: bool,
    pub features: Features,
    pub formations: Vec<String>,
    /// Gamma ray of clean rock and of shale: the training wells' 5th and 95th percentiles.
    pub gamma_range: [f64; 2],
    pub cluster_scales: Vec<Scale>,
    pub cluster_centres: Vec<Vec<f32>>,
    pub columns: Vec<Column>,
    pub targets: Vec<Scale>,
}

/// One well's scaled values, a row per grid sample.
#[derive(Clone, Debug)]
pub struct Frame {
    pub x: Matrix,
    /// Missing wherever a target may not be learnt.
    pub y: Matrix,
}

/// Frames, each with the rows whose targets may be used. Inputs of the other rows may still give context.
pub type Subset<'a> = Vec<(&'a Frame, Vec<usize>)>;

impl Pipeline {
    /// Statistics come from the rows that are learnt from, and from no others.
    pub fn fit(config: &Config, recipe: &Recipe, wells: &[Gridded]) -> Result<(Self, Vec<Frame>)> {
        let (features, scaling) = (config.features.clone(), config.data.scaling);
        let learnt = || {
            wells.iter().flat_map(|well| (0..well.grid.len).filter(|&i| well.teaches_any(i)).map(move |i| (well, i)))
        };
        let gamma = recipe.inputs.iter().position(|name| names::canonical(name) == "GR");
        let gamma_range = gamma.map(|gr| stats::quantiles(learnt().map(|(well, i)| well.inputs[gr][i]), [0.05, 0.95]));
        let named = learnt().filter(|_| features.formation).filter_map(|(well, i)| well.formation(i));
        let formations: Vec<String> =
            named.collect::<std::collections::BTreeSet<_>>().into_iter().map(Into::into).collect();
        ensure!(
            !features.formation || !formations.is_empty(),
            "features.formation is set, but data.tops names none of the training wells"
        );
        let mut pipeline = Self {
            scaling,
            log_targets: config.data.log_targets,
            formations,
            gamma_range: gamma_range.filter(|[clean, shale]| clean < shale).unwrap_or([20.0, 120.0]),
            cluster_scales: Vec::new(),
            cluster_centres: Vec::new(),
            columns: Vec::new(),
            targets: vec![Scale::NONE; recipe.targets.len()],
            features,
        };
        if pipeline.features.clusters > 0 {
            let (points, scales) = clusters::points(recipe, wells, scaling);
            ensure!(
                points.len() >= pipeline.features.clusters,
                "too few depths have every log to find features.clusters in"
            );
            pipeline.cluster_centres = clusters::k_means(&points, pipeline.features.clusters, config.seed).0;
            pipeline.cluster_scales = scales;
        }
        pipeline.columns = pipeline.raw_columns(recipe, &wells[0]).into_iter().map(|(column, _)| column).collect();
        let mut frames: Vec<Frame> = wells.par_iter().map(|well| pipeline.frame(recipe, well)).collect();

        let rows =
            || frames.iter().flat_map(|f| f.x.rows().zip(f.y.rows())).filter(|(_, y)| y.iter().any(|v| !v.is_nan()));
        let categories = pipeline.formations.len() + pipeline.cluster_centres.len();
        let continuous = pipeline.columns.len() - categories;
        pipeline.columns[..continuous].par_iter_mut().enumerate().for_each(|(c, column)| {
            column.scale = Scale::fit(rows().map(|(x, _)| x[c].into()), scaling);
        });
        for (t, name) in recipe.targets.iter().enumerate() {
            let values = || rows().map(move |(_, y)| f64::from(y[t]));
            let moments = Moments::of(values());
            ensure!(
                moments.count >= 2 && moments.sd() > 0.0,
                "nothing to learn {name} from: it is constant, or no depth has it together with {} outside bad hole \
                 and flat (constant) runs; `wellsonic inspect` shows these",
                recipe.inputs.join(", ")
            );
            pipeline.targets[t] = Scale::fit(values(), scaling);
        }
        frames.par_iter_mut().for_each(|frame| pipeline.scale(frame));
        Ok((pipeline, frames))
    }

    pub fn frame(&self, recipe: &Recipe, well: &Gridded) -> Frame {
        let columns = self.raw_columns(recipe, well);
        let mut frame = Frame { x: Matrix::new(columns.len()), y: Matrix::new(recipe.targets.len()) };
        frame.x.values.reserve_exact(well.grid.len * columns.len());
        for i in 0..well.grid.len {
            frame.x.values.extend(columns.iter().map(|(_, values)| values[i] as f32));
            let target =
                |t: usize| if well.teaches(t, i) { self.transform(well.targets[t][i]) as f32 } else { f32::NAN };
            frame.y.values.extend((0..recipe.targets.len()).map(target));
        }
        self.scale(&mut frame);
        frame
    }

    fn scale(&self, frame: &mut Frame) {
        let apply = |values: &mut [f32], scales: &[Scale]| {
            for row in values.chunks_exact_mut(scales.len()) {
                row.iter_mut().zip(scales).for_each(|(value, scale)| *value = scale.apply((*value).into()) as f32);
            }
        };
        apply(&mut frame.x.values, &self.columns.iter().map(|column| column.scale).collect::<Vec<_>>());
        apply(&mut frame.y.values, &self.targets);
    }

    fn transform(&self, target: f64) -> f64 {
        match self.log_targets {
            true if target > 0.0 => target.ln(),
            true => f64::NAN,
            false => target,
        }
    }

    pub fn scale_target(&self, target: usize, value: f64) -> f64 {
        self.targets[target].apply(self.transform(value))
    }

    /// A model's output in the target's standard unit.
    pub fn unscale_target(&self, target: usize, scaled: f32) -> f64 {
        let value = self.targets[target].undo(scaled.into());
        if self.log_targets { value.exp() } else { value }
    }

    /// The columns that remain when these inputs are hidden.
    pub fn visible(&self, hidden: InputSet) -> Vec<usize> {
        (0..self.columns.len()).filter(|&c| self.columns[c].sources & hidden == 0).collect()
    }

    /// Whether a stored pipeline's columns are those that it makes.
    pub fn is_consistent(&self, recipe: &Recipe, any_well: &Gridded) -> bool {
        let known = |name: &String| recipe.inputs.contains(name);
        let scales = self.columns.iter().map(|c| &c.scale).chain(&self.targets).chain(&self.cluster_scales);
        let logs = if self.cluster_centres.is_empty() { 0 } else { recipe.logs().count_ones() as usize };
        let same = |made: Vec<(Column, _)>| {
            made.iter().map(|c| (&c.0.name, c.0.sources)).eq(self.columns.iter().map(|c| (&c.name, c.sources)))
        };
        scales.into_iter().all(|s| s.scale > 0.0)
            && self.features.check().is_ok()
            && self.features.differences.iter().flatten().all(known)
            && (!self.features.shale_volume || known(&"GR".into()))
            && self.targets.len() == recipe.targets.len()
            && self.cluster_scales.len() == logs
            && self.cluster_centres.iter().all(|centre| centre.len() == logs)
            && same(self.raw_columns(recipe, any_well))
    }

    /// Every column before scaling; one-hot columns come last.
    fn raw_columns(&self, recipe: &Recipe, well: &Gridded) -> Vec<(Column, Vec<f64>)> {
        let (len, features) = (well.grid.len, &self.features);
        let column =
            |name: String, sources: InputSet, values: Vec<f64>| (Column { name, sources, scale: Scale::NONE }, values);
        let index = |name: &str| recipe.inputs.iter().position(|input| input == name).unwrap_or(0);
        let mut columns = Vec::new();
        for (i, (name, values)) in recipe.inputs.iter().zip(&well.inputs).enumerate() {
            let by_well = self.scaling == Scaling::PerWell && !names::is_position(name);
            let own = Scale::fit(values.iter().copied(), if by_well { Scaling::Global } else { Scaling::None });
            columns.push(column(name.clone(), 1 << i, values.iter().map(|&v| own.apply(v)).collect()));
        }
        for (i, name) in recipe.inputs.iter().enumerate().filter(|(_, name)| !names::is_position(name)) {
            let values = columns[i].1.clone();
            // Context stops where the log does, so that a gap looks the same as a log that was never run.
            let where_logged =
                |made: Vec<f64>| made.into_iter().zip(&values).map(|(m, v)| if v.is_nan() { *v } else { m }).collect();
            for &width in &features.context {
                let (mean, sd) = stats::rolling(&values, width);
                columns.push(column(format!("{name}_mean{width}"), 1 << i, where_logged(mean)));
                columns.push(column(format!("{name}_sd{width}"), 1 << i, where_logged(sd)));
            }
            for &lag in &features.lags {
                let other =
                    |at: usize| at.checked_add_signed(lag as isize).and_then(|o| values.get(o)).filter(|v| !v.is_nan());
                let change = (0..len).map(|at| other(at).unwrap_or(&values[at]) - values[at]);
                columns.push(column(format!("{name}_lag{lag}"), 1 << i, change.collect()));
            }
        }
        for [a, b] in &features.differences {
            let physical = |name: &str, at: usize| {
                let value = well.inputs[index(name)][at];
                if names::is_resistivity(name) { value.exp() - RESISTIVITY_FLOOR } else { value }
            };
            // A difference of resistivities spans decades on both sides of zero.
            let squeeze = |d: f64| if names::is_resistivity(a) { d.asinh() } else { d };
            let difference = (0..len).map(|at| squeeze(physical(a, at) - physical(b, at)));
            columns.push(column(format!("{a}-{b}"), 1 << index(a) | 1 << index(b), difference.collect()));
        }
        if features.shale_volume {
            let volume = well.inputs[index("GR")].iter().map(|&gr| shale_volume(gr, self.gamma_range));
            columns.push(column("VSH".into(), 1 << index("GR"), volume.collect()));
        }
        if !self.cluster_centres.is_empty() {
            let nearest = |at| {
                clusters::point(recipe, well, at, &self.cluster_scales)
                    .map(|p| clusters::nearest(&self.cluster_centres, &p).0)
            };
            let classes: Vec<Option<usize>> = (0..len).map(nearest).collect();
            for k in 0..self.cluster_centres.len() {
                let member = classes.iter().map(|class| class.map_or(f64::NAN, |class| f64::from(class == k)));
                columns.push(column(format!("cluster{k}"), recipe.logs(), member.collect()));
            }
        }
        // An unseen formation is in none of these columns.
        for name in &self.formations {
            columns.push(column(
                format!("in {name}"),
                0,
                (0..len).map(|at| f64::from(well.formation(at) == Some(name))).collect(),
            ));
        }
        columns
    }
}

/// The linear gamma-ray index.
pub fn shale_volume(gamma_api: f64, [clean, shale]: [f64; 2]) -> f64 {
    ((gamma_api - clean) / (shale - clean)).clamp(0.0, 1.0)
}
