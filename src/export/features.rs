//! A pipeline's scaled columns, as `features::Maker` and `Pipeline::frame` make them.

use super::series;
use super::well::{Tops, Well, index_among};
use crate::config::Scaling;
use crate::formats::onnx::{Element, Value};
use crate::model::inputs::features::{
    Context, E_FOLDS_PER_UNIT, Feature, GAMMA_INDEX_RANGE, GAMMA_PERCENTILES, LEAST_GAMMA_RANGE, NEAR_A_TOP_M,
};
use crate::model::inputs::position::{EARTH_RADIUS_KM, Extent, WellMap};
use crate::model::inputs::{AttributeKind, Encoding, Pipeline, Recipe, Scale};
use crate::well::log_rules::{LogRules, RESISTIVITY_FLOOR, Transform};
use crate::well::names;
use crate::well::rock_physics::{DENSITY_PER_POROSITY, LIMESTONE_G_CM3};

/// Each is a vector of floats.
pub fn columns<'g>(pipeline: &Pipeline, recipe: &Recipe, well: &Well<'g>) -> Vec<Value<'g>> {
    let (maker, mut columns) = (Maker { pipeline, recipe, well }, Vec::new());
    for (feature, column) in Feature::all(pipeline, recipe).iter().zip(&pipeline.columns) {
        let narrowed = maker.values(feature).cast(Element::F32).cast(Element::F64);
        let scaled = scaled(narrowed, column.scale).cast(Element::F32);
        columns.push(column.limits.map_or(scaled, |[low, high]| scaled.clamp(low.into(), high.into())));
    }
    columns
}

pub fn scaled(value: Value<'_>, Scale { offset, scale }: Scale) -> Value<'_> {
    (value - offset) / scale
}

/// `[rows, columns]`
pub fn side_by_side<'g>(columns: impl Iterator<Item = Value<'g>>) -> Value<'g> {
    Value::concat(&Vec::from_iter(columns.map(Value::as_column)), 1)
}

struct Maker<'a, 'g> {
    pipeline: &'a Pipeline,
    recipe: &'a Recipe,
    well: &'a Well<'g>,
}

impl<'g> Maker<'_, 'g> {
    fn values(&self, feature: &Feature) -> Value<'g> {
        let Self { pipeline, recipe, well } = *self;
        let inputs = &well.inputs;
        let for_each_row = |number: Value<'g>| well.spread_over_rows(number.cast(Element::F64).or(0.0));
        match *feature {
            Feature::Input(input) => self.log(input),
            Feature::RollingLevel(context) => self.rolling(context)[0],
            Feature::RollingSpread(context) => self.rolling(context)[1],
            Feature::Change { input, lag } => {
                series::shifted(self.log(input), lag).or(self.log(input)) - self.log(input)
            }
            Feature::Difference(a, b) => match self.transform(a) {
                Transform::Identity => self.physical(a) - self.physical(b),
                Transform::Logarithm => asinh(self.physical(a) - self.physical(b)),
            },
            Feature::ShaleVolume { gamma } => {
                let [clean, shale] = pipeline.gamma_range;
                ((inputs[gamma] - clean) / (shale - clean)).clamp(0.0, 1.0)
            }
            Feature::GammaIndex { gamma } => gamma_index(inputs[gamma]),
            Feature::Separation { neutron, density } => {
                inputs[neutron] + (inputs[density] - LIMESTONE_G_CM3) / DENSITY_PER_POROSITY
            }
            Feature::Sign(_) => unreachable!("a screening model predicts classes, and so is refused"),
            Feature::Cluster(cluster) => self.is_in_cluster(cluster),
            Feature::Formation(ref name) => {
                is_label(self.tops().index_among(&pipeline.formations), &pipeline.formations, name)
            }
            Feature::BelowTop => compressed(self.tops().below_top_m).or(0.0),
            Feature::AboveBase => compressed(self.tops().above_base_m).or(0.0),
            Feature::BetweenTops => {
                let Tops { below_top_m, above_base_m, .. } = self.tops();
                ((below_top_m - above_base_m) / (below_top_m + above_base_m).at_least(f64::EPSILON)).or(0.0)
            }
            Feature::Level { attribute, ref label } => {
                let levels = pipeline.encodings[attribute].levels();
                match well.attributes.get(&recipe.attributes[attribute].name) {
                    Some(labels) => is_label(index_among(*labels, levels), levels, label),
                    None => for_each_row(self.unknown()),
                }
            }
            Feature::WellNumber(attribute) => for_each_row(self.well_number(attribute)),
            Feature::HasWellNumber(attribute) => for_each_row(self.well_number(attribute).is_present()),
            Feature::Coordinate(axis) => for_each_row(self.coordinate(axis)),
            Feature::HasPosition => for_each_row(self.coordinate(0).is_present()),
        }
    }

    fn unknown(&self) -> Value<'g> {
        self.well.rows.graph.scalar(f64::NAN, Element::F64)
    }

    /// Scaled by its own well, if the pipeline says so.
    fn log(&self, input: usize) -> Value<'g> {
        let log = self.well.inputs[input];
        if self.pipeline.scaling != Scaling::PerWell || names::is_position(&self.recipe.inputs[input]) {
            return log;
        }
        let [mean, sd] = series::moments(log);
        (log - mean) / sd.unless(sd.is_over(mean.map("Abs") * Scale::LEAST_VARIATION).map("Not"), 1.0)
    }

    fn rolling(&self, Context { input, width, is_robust }: Context) -> [Value<'g>; 2] {
        let rolling = if is_robust { series::rolling_median_and_spread } else { series::rolling_mean_and_sd };
        rolling(self.log(input), width).map(|context| context.unless(self.log(input).is_nan(), f64::NAN))
    }

    fn transform(&self, input: usize) -> Transform {
        LogRules::of(&self.recipe.inputs[input]).transform
    }

    fn physical(&self, input: usize) -> Value<'g> {
        match self.transform(input) {
            Transform::Identity => self.well.inputs[input],
            Transform::Logarithm => self.well.inputs[input].map("Exp") - RESISTIVITY_FLOOR,
        }
    }

    fn is_in_cluster(&self, cluster: usize) -> Value<'g> {
        let Pipeline { cluster_scales, cluster_centres, .. } = self.pipeline;
        let logs = (0..self.recipe.inputs.len()).filter(|input| self.recipe.logs() >> input & 1 == 1);
        let points =
            side_by_side(logs.zip(cluster_scales).map(|(input, &scale)| scaled(self.well.inputs[input], scale)));
        let centres = points.graph.f32s(&cluster_centres.concat(), &[cluster_centres.len(), cluster_scales.len()]);
        let differences = points.cast(Element::F32).reshape(&[0, 1, -1]) - centres;
        let nearest = (differences * differences).sum(2).place_of_least(false);
        nearest.equals(cluster as f64).cast(Element::F64).unless(points.sum(1).is_nan(), f64::NAN)
    }

    fn tops(&self) -> Tops<'g> {
        self.well.tops.expect("a model that has columns for tops takes them")
    }

    fn well_number(&self, attribute: usize) -> Value<'g> {
        match (&self.pipeline.encodings[attribute], self.well.attributes.get(&self.recipe.attributes[attribute].name)) {
            (Encoding::Number { range, scale }, Some(number)) => scaled(number.clamp(range[0], range[1]), *scale),
            _ => self.unknown(),
        }
    }

    /// NaN also for a well that is far from the training wells.
    fn coordinate(&self, axis: usize) -> Value<'g> {
        let angle = |kind: AttributeKind| {
            let attribute = self.recipe.attributes.iter().find(|attribute| attribute.kind == kind)?;
            self.well.attributes.get(&attribute.name).copied()
        };
        let position = angle(AttributeKind::Latitude).zip(angle(AttributeKind::Longitude));
        let Some((map, (latitude_deg, longitude_deg))) = self.pipeline.map.as_ref().zip(position) else {
            return self.unknown();
        };
        let origin = map.positions[0];
        let east_deg = longitude_deg - origin.longitude_deg;
        let east_deg = east_deg - (east_deg / 360.0).map("Round") * 360.0;
        let offsets_deg = [east_deg * origin.latitude_deg.to_radians().cos(), latitude_deg - origin.latitude_deg];
        let Extent { range_km: [least, greatest], scale } = map.extent(axis);
        let offset_km = (offsets_deg[axis] * EARTH_RADIUS_KM.to_radians()).clamp(least, greatest);
        scaled(offset_km, scale).unless(is_within_reach(map, latitude_deg, longitude_deg).map("Not"), f64::NAN)
    }
}

/// As `WellMap::reaches`.
fn is_within_reach<'g>(map: &WellMap, latitude_deg: Value<'g>, longitude_deg: Value<'g>) -> Value<'g> {
    let sine = |degrees: Value<'g>| (degrees * 1f64.to_radians()).map("Sin");
    let haversine = |degrees: Value<'g>| sine(degrees / 2.0) * sine(degrees / 2.0);
    let (latitudes, longitudes): (Vec<f64>, Vec<f64>) =
        map.positions.iter().map(|position| (position.latitude_deg, position.longitude_deg)).unzip();
    let [latitudes, longitudes] = [latitudes, longitudes].map(|degrees| latitude_deg.graph.f64s(&degrees));
    let cosines = sine(latitudes + 90.0) * sine(latitude_deg + 90.0);
    let to_each = haversine(latitudes - latitude_deg) + cosines * haversine(longitudes - longitude_deg);
    let reach = (map.reach_km / EARTH_RADIUS_KM).min(std::f64::consts::PI);
    to_each.is_under((reach / 2.0).sin().powi(2)).cast(Element::F64).sum(0).is_over(0.0)
}

fn is_label<'g>(indices: Value<'g>, labels: &[String], label: &str) -> Value<'g> {
    let index = labels.iter().position(|known| known == label).expect("its column was made from these labels");
    indices.equals(index as f64).cast(Element::F64)
}

fn gamma_index(gamma_api: Value<'_>) -> Value<'_> {
    let [low, high] = GAMMA_PERCENTILES.map(|share| series::quantile(gamma_api, share));
    let range = (high - low).at_least(high * LEAST_GAMMA_RANGE).at_least(f64::EPSILON);
    ((gamma_api - (low + high) / 2.0) / range + 0.5).clamp(GAMMA_INDEX_RANGE[0], GAMMA_INDEX_RANGE[1])
}

fn compressed(distance_m: Value<'_>) -> Value<'_> {
    (distance_m / NEAR_A_TOP_M + 1.0).map("Log") / E_FOLDS_PER_UNIT
}

/// ONNX Runtime has its own only for floats.
fn asinh(value: Value<'_>) -> Value<'_> {
    (value.map("Abs") + (value * value + 1.0).map("Sqrt")).map("Log") * value.map("Sign")
}
