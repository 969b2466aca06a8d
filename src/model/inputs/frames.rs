//! Fitting a pipeline to wells, and turning a well into its scaled columns.

use rayon::prelude::*;

use super::attribute::AttributeKind;
use super::balance::Origin;
use super::encoding::Encoding;
use super::features::{Feature, Maker};
use super::gridded::Gridded;
use super::pipeline::{Column, Pipeline};
use super::position::WellMap;
use super::recipe::{InputSet, Recipe};
use super::scale::Scale;
use super::{Matrix, clusters};
use crate::base::diagnostic::{Result, bail, ensure};
use crate::base::stats::{self, Moments};
use crate::config::{PipelineSettings, Scaling};
use crate::well::names;

/// One well's scaled values, a row per grid sample.
#[derive(Clone, Debug)]
pub struct Frame {
    pub x: Matrix,
    /// Missing wherever a target may not be learnt. A class stands as its index.
    pub y: Matrix,
    pub origin: Origin,
    /// Empty if all rows count the same.
    pub weights: Vec<f32>,
}

impl Frame {
    pub fn weight(&self, row: usize) -> f32 {
        self.weights.get(row).copied().unwrap_or(1.0)
    }
}

/// Frames, each with the rows whose targets may be used. Inputs of the other rows may still give context.
pub type Subset<'a> = Vec<(&'a Frame, Vec<usize>)>;

impl Pipeline {
    /// Statistics come from the rows that are learnt from, and from no others.
    pub fn fit(
        settings: &PipelineSettings,
        recipe: &Recipe,
        wells: &[Gridded],
        seed: u64,
    ) -> Result<(Self, Vec<Frame>)> {
        let PipelineSettings { features, scaling, log_targets } = settings.clone();
        let learnt = || wells.iter().flat_map(|well| well.learnt_samples().map(move |i| (well, i)));
        let gamma = recipe.inputs.iter().position(|name| names::canonical(name) == "GR");
        let gamma_range = gamma.map(|gr| stats::quantiles(learnt().map(|(well, i)| well.inputs[gr][i]), [0.05, 0.95]));
        let named = learnt()
            .filter(|_| features.formation || features.formation_if_given)
            .filter_map(|(well, i)| well.formation(i));
        let formations: Vec<String> =
            named.collect::<std::collections::BTreeSet<_>>().into_iter().map(Into::into).collect();
        ensure!(
            !features.formation || !formations.is_empty(),
            "features.formation needs data.tops, with tops of the training wells"
        );
        if let Some(name) = features.differences.iter().flatten().find(|name| !recipe.inputs.contains(name)) {
            bail!("features.differences needs logs, and {name} is none");
        }
        let mut pipeline = Self {
            encodings: Vec::new(),
            map: None,
            scaling,
            log_targets,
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
            pipeline.cluster_centres = clusters::k_means(&points, pipeline.features.clusters, seed).0;
            pipeline.cluster_scales = scales;
        }
        pipeline.encode_new_attributes(recipe, wells);
        let features = Feature::all(&pipeline, recipe);
        pipeline.columns = features.iter().map(|feature| unscaled_column(feature, recipe)).collect();
        let mut frames: Vec<Frame> = wells.par_iter().map(|well| pipeline.frame(recipe, well)).collect();

        let rows = || labelled_rows(&frames);
        let continuous = pipeline.columns.par_iter_mut().enumerate().filter(|(c, _)| !features[*c].is_scaled_already());
        continuous.for_each(|(c, column)| column.scale = Scale::fit(rows().map(|(x, _)| x[c].into()), scaling));
        for (t, name) in recipe.targets.iter().enumerate() {
            let values = || rows().map(move |(_, y)| f64::from(y[t]));
            pipeline.targets[t] = target_scale(name, values(), recipe, scaling)?;
        }
        // The frames were made before the scales were fitted.
        let scales: Vec<Scale> = pipeline.columns.iter().map(|column| column.scale).collect();
        frames.par_iter_mut().for_each(|frame| {
            frame.x.scale(&scales);
            frame.y.scale(&pipeline.targets);
        });
        if pipeline.features.winsorize > 0.0 {
            pipeline.widen_limits(&features, &frames);
            frames.par_iter_mut().for_each(|frame| pipeline.limit(&mut frame.x));
        }
        Ok((pipeline, frames))
    }

    /// `frames` are scaled, and not yet limited.
    fn widen_limits(&mut self, features: &[Feature], frames: &[Frame]) {
        let share = self.features.winsorize;
        let continuous = self.columns.par_iter_mut().enumerate().filter(|(c, _)| !features[*c].is_scaled_already());
        continuous.for_each(|(c, column)| column.widen_limits(labelled_rows(frames).map(|(x, _)| x[c].into()), share));
    }

    fn limit(&self, x: &mut Matrix) {
        for row in x.values.chunks_exact_mut(self.columns.len()) {
            row.iter_mut().zip(&self.columns).for_each(|(value, column)| column.limit(value));
        }
    }

    /// For a `recipe` that may have gained inputs after those it had. `targets` gives the former index of each of its
    /// targets. What is new is fitted to `wells`, the columns' limits are widened to take them in, and all else stays.
    pub fn extended(&self, recipe: &Recipe, targets: &[Option<usize>], wells: &[Gridded]) -> Result<Self> {
        let mut pipeline = self.clone();
        pipeline.encode_new_attributes(recipe, wells);
        let column = |feature: &Feature| {
            let mut column = unscaled_column(feature, recipe);
            if let Some(known) = self.columns.iter().find(|known| known.name == column.name) {
                return known.clone();
            }
            if !feature.is_scaled_already() {
                let learnt = wells.iter().flat_map(|well| {
                    let values = Maker::new(&pipeline, recipe, well).values(feature).into_iter().enumerate();
                    values.filter(|(sample, _)| well.has_any_label(*sample)).map(|(_, value)| value)
                });
                column.scale = Scale::fit(learnt, self.scaling);
            }
            column
        };
        let columns = Feature::all(&pipeline, recipe).iter().map(column).collect();
        let scale = |(target, before): (usize, &Option<usize>)| {
            let learnt = wells.iter().flat_map(|well| {
                let samples = (0..well.grid.len).filter(move |&sample| well.has_label(target, sample));
                samples.map(move |sample| self.transform(well.targets[target][sample]))
            });
            match before {
                Some(before) => Ok(self.targets[*before]),
                None => target_scale(&recipe.targets[target], learnt, recipe, self.scaling),
            }
        };
        let targets = targets.iter().enumerate().map(scale).collect::<Result<_>>()?;
        let mut extended = Self { columns, targets, ..pipeline };
        if extended.features.winsorize > 0.0 {
            let frames: Vec<Frame> = wells.par_iter().map(|well| extended.unlimited_frame(recipe, well)).collect();
            extended.widen_limits(&Feature::all(&extended, recipe), &frames);
        }
        Ok(extended)
    }

    fn encode_new_attributes(&mut self, recipe: &Recipe, wells: &[Gridded]) {
        let new = &recipe.attributes[self.encodings.len()..];
        self.encodings.extend(new.iter().map(|attribute| Encoding::fit(attribute, wells)));
        if self.map.is_none() && new.iter().any(|attribute| attribute.kind == AttributeKind::Latitude) {
            self.map = WellMap::new(wells.iter().filter_map(|well| well.position).collect());
        }
    }

    pub fn frame(&self, recipe: &Recipe, well: &Gridded) -> Frame {
        let mut frame = self.unlimited_frame(recipe, well);
        if self.features.winsorize > 0.0 {
            self.limit(&mut frame.x);
        }
        frame
    }

    /// Makes those columns of the well's frame again that come from the `changed` inputs.
    pub(super) fn renew_columns(&self, frame: &mut Frame, recipe: &Recipe, well: &Gridded, changed: InputSet) {
        let mut maker = Maker::new(self, recipe, well);
        let columns = Feature::all(self, recipe).into_iter().zip(&self.columns).enumerate();
        for (index, (feature, column)) in columns.filter(|(_, (_, column))| column.sources & changed != 0) {
            let rows = frame.x.values.chunks_exact_mut(self.columns.len());
            for (row, value) in rows.zip(column.scale.of_column(&maker.values(&feature))) {
                row[index] = value;
                column.limit(&mut row[index]);
            }
        }
    }

    fn unlimited_frame(&self, recipe: &Recipe, well: &Gridded) -> Frame {
        let mut maker = Maker::new(self, recipe, well);
        let scaled = |(feature, column): (&Feature, &Column)| column.scale.of_column(&maker.values(feature));
        let columns: Vec<Vec<f32>> = Feature::all(self, recipe).iter().zip(&self.columns).map(scaled).collect();
        let labels = |(target, scale): (usize, &Scale)| {
            let is_class = recipe.classes_of(target).is_some();
            let transform = |value: f64| if is_class { value } else { self.transform(value) };
            let label = |at| if well.has_label(target, at) { transform(well.targets[target][at]) } else { f64::NAN };
            scale.of_column(&Vec::from_iter((0..well.grid.len).map(label)))
        };
        Frame {
            x: Matrix::of_columns(&columns),
            y: Matrix::of_columns(&Vec::from_iter(self.targets.iter().enumerate().map(labels))),
            origin: Origin::Basin(0),
            weights: well.weights.iter().map(|&weight| weight as f32).collect(),
        }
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
    pub fn is_consistent(&self, recipe: &Recipe) -> bool {
        let known = |name: &String| recipe.inputs.contains(name);
        let scales = self.columns.iter().map(|c| &c.scale).chain(&self.targets).chain(&self.cluster_scales);
        let logs = if self.cluster_centres.is_empty() { 0 } else { recipe.logs().count_ones() as usize };
        let is_made = |(feature, column): (&Feature, &Column)| {
            feature.name(recipe) == column.name
                && feature.sources(recipe) == column.sources
                && feature.extras() == column.extras
        };
        let are_made = |features: Vec<Feature>| {
            features.len() == self.columns.len() && features.iter().zip(&self.columns).all(is_made)
        };
        scales.into_iter().all(|s| s.scale > 0.0)
            && self.columns.iter().filter_map(|column| column.limits).all(|[low, high]| low <= high)
            && self.features.check().is_ok()
            && self.features.differences.iter().flatten().all(known)
            && (!self.features.shale_volume || known(&"GR".into()))
            && self.encodings.len() == recipe.attributes.len()
            && self.encodings.iter().zip(&recipe.attributes).all(|(own, attribute)| own.is_consistent(attribute.kind))
            && self.targets.len() == recipe.targets.len()
            && self.cluster_scales.len() == logs
            && self.cluster_centres.iter().all(|centre| centre.len() == logs)
            && are_made(Feature::all(self, recipe))
    }
}

/// The inputs and targets of each row that has a target.
fn labelled_rows(frames: &[Frame]) -> impl Iterator<Item = (&[f32], &[f32])> + Clone {
    let rows = frames.iter().flat_map(|frame| frame.x.rows().zip(frame.y.rows()));
    rows.filter(|(_, targets)| targets.iter().any(|value| !value.is_nan()))
}

fn unscaled_column(feature: &Feature, recipe: &Recipe) -> Column {
    Column {
        name: feature.name(recipe),
        sources: feature.sources(recipe),
        extras: feature.extras(),
        scale: Scale::NONE,
        limits: None,
    }
}

fn target_scale(
    name: &str,
    values: impl Iterator<Item = f64> + Clone,
    recipe: &Recipe,
    scaling: Scaling,
) -> Result<Scale> {
    let moments = Moments::of(values.clone());
    ensure!(
        recipe.finds_faults || (moments.count >= 2 && moments.sd() > 0.0),
        "nothing to learn {name} from: it is constant, or no depth has it together with {} outside bad hole \
         and flat (constant) runs; `wellsonic inspect` shows these",
        recipe.inputs.join(", ")
    );
    Ok(if recipe.classes.contains_key(name) { Scale::NONE } else { Scale::fit(values, scaling) })
}
