//! The columns that a model learns from. Each feature knows its name, the inputs that it is made from and its values.

use super::clusters;
use super::encoding::Encoding;
use super::fault_signs::Sign;
use super::gridded::{DepthInFormation, Gridded};
use super::pipeline::{ExtraSet, POSITION, Pipeline, TOPS, attribute_bit};
use super::quartiles::rolling_median_and_spread;
use super::recipe::{InputSet, Recipe};
use super::scale::Scale;
use crate::base::stats::{self, RunningSums};
use crate::config::Scaling;
use crate::nn::kernels::with_widest_vectors;
use crate::well::find_label;
use crate::well::log_rules::{LogRules, Transform};
use crate::well::names;
use crate::well::rock_physics::{DENSITY_PER_POROSITY, separation};

pub const GAMMA_PERCENTILES: [f64; 2] = [0.05, 0.95];
/// As a share of the higher of those.
pub const LEAST_GAMMA_RANGE: f64 = 0.4;
pub const GAMMA_INDEX_RANGE: [f64; 2] = [-0.5, 2.0];

/// `input` is an index into the recipe's inputs.
#[derive(Clone, Debug, PartialEq)]
pub enum Feature {
    Input(usize),
    /// The level of a log around each depth, and its spread.
    RollingLevel(Context),
    RollingSpread(Context),
    /// The change from this depth to the one `lag` samples below.
    Change {
        input: usize,
        lag: i32,
    },
    Difference(usize, usize),
    ShaleVolume {
        gamma: usize,
    },
    GammaIndex {
        gamma: usize,
    },
    Separation {
        neutron: usize,
        density: usize,
    },
    Sign(Sign),
    Cluster(usize),
    Formation(String),
    BelowTop,
    AboveBase,
    /// From -1 at the top to 1 at the base.
    BetweenTops,
    /// `attribute` is an index into the recipe's attributes.
    Level {
        attribute: usize,
        label: String,
    },
    WellNumber(usize),
    HasWellNumber(usize),
    /// East or north.
    Coordinate(usize),
    HasPosition,
}

/// A centred window on one of the recipe's inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Context {
    pub input: usize,
    pub width: usize,
    /// Whether it gives the median and the quartiles' spread, and not the mean and the standard deviation.
    pub is_robust: bool,
}

/// How a column answers an error in a tool's calibration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    /// The log whose gain it shares.
    pub input: usize,
    /// How far it moves for each unit of that log's offset. A spread or a change does not move.
    pub per_offset: f64,
}

impl Feature {
    /// Every column of a pipeline, in the order that stored models rely on.
    pub fn all(pipeline: &Pipeline, recipe: &Recipe) -> Vec<Self> {
        let settings = &pipeline.features;
        let index = |name: &str| recipe.input_called(name).unwrap_or(0);
        let mut all: Vec<Self> = (0..recipe.inputs.len()).map(Self::Input).collect();
        for input in (0..recipe.inputs.len()).filter(|&input| !names::is_position(&recipe.inputs[input])) {
            for (widths, is_robust) in [(&settings.context, false), (&settings.robust_context, true)] {
                for context in widths.iter().map(|&width| Context { input, width, is_robust }) {
                    all.extend([Self::RollingLevel(context), Self::RollingSpread(context)]);
                }
            }
            all.extend(settings.lags.iter().map(|&lag| Self::Change { input, lag }));
        }
        all.extend(settings.differences.iter().map(|[a, b]| Self::Difference(index(a), index(b))));
        all.extend(settings.shale_volume.then(|| Self::ShaleVolume { gamma: index("GR") }));
        let log = |name: &str| recipe.input_called(name).filter(|input| recipe.logs() >> input & 1 == 1);
        all.extend(log("GR").filter(|_| settings.gamma_index).map(|gamma| Self::GammaIndex { gamma }));
        let porosity_logs = log("NPHI").zip(log("RHOB")).filter(|_| settings.separation);
        all.extend(porosity_logs.map(|(neutron, density)| Self::Separation { neutron, density }));
        if recipe.finds_faults {
            all.extend(Sign::all(recipe).into_iter().map(Self::Sign));
        }
        all.extend((0..pipeline.cluster_centres.len()).map(Self::Cluster));
        all.extend(pipeline.formations.iter().cloned().map(Self::Formation));
        if settings.depth_in_formation && !pipeline.formations.is_empty() {
            all.extend([Self::BelowTop, Self::AboveBase, Self::BetweenTops]);
        }
        if settings.ignore_attributes {
            return all;
        }
        for (attribute, encoding) in pipeline.encodings.iter().enumerate() {
            match encoding {
                Encoding::Levels(labels) => {
                    all.extend(labels.iter().map(|label| Self::Level { attribute, label: label.clone() }))
                }
                Encoding::Number { .. } => all.extend([Self::WellNumber(attribute), Self::HasWellNumber(attribute)]),
                Encoding::Angle => {}
            }
        }
        if pipeline.map.is_some() {
            all.extend([Self::Coordinate(0), Self::Coordinate(1), Self::HasPosition]);
        }
        all
    }

    pub fn name(&self, recipe: &Recipe) -> String {
        let inputs = &recipe.inputs;
        match self {
            Self::Input(input) => inputs[*input].clone(),
            Self::RollingLevel(Context { input, width, is_robust }) => {
                format!("{}_{}{width}", inputs[*input], if *is_robust { "median" } else { "mean" })
            }
            Self::RollingSpread(Context { input, width, is_robust }) => {
                format!("{}_{}{width}", inputs[*input], if *is_robust { "spread" } else { "sd" })
            }
            Self::Change { input, lag } => format!("{}_lag{lag}", inputs[*input]),
            Self::Difference(a, b) => format!("{}-{}", inputs[*a], inputs[*b]),
            Self::ShaleVolume { .. } => "VSH".into(),
            Self::GammaIndex { .. } => "gamma index".into(),
            Self::Separation { .. } => "separation".into(),
            Self::Sign(sign) => sign.name(recipe),
            Self::Cluster(cluster) => format!("cluster{cluster}"),
            Self::Formation(name) => format!("in {name}"),
            Self::BelowTop => "below top".into(),
            Self::AboveBase => "above base".into(),
            Self::BetweenTops => "between tops".into(),
            Self::Level { attribute, label } => format!("{}={label}", recipe.attributes[*attribute].name),
            Self::WellNumber(attribute) => recipe.attributes[*attribute].name.clone(),
            Self::HasWellNumber(attribute) => format!("has {}", recipe.attributes[*attribute].name),
            Self::Coordinate(axis) => ["east", "north"][*axis].into(),
            Self::HasPosition => "has position".into(),
        }
    }

    /// The inputs that it is made from: hiding one of them hides the column.
    pub fn sources(&self, recipe: &Recipe) -> InputSet {
        match *self {
            Self::Input(input)
            | Self::RollingLevel(Context { input, .. })
            | Self::RollingSpread(Context { input, .. })
            | Self::Change { input, .. }
            | Self::ShaleVolume { gamma: input }
            | Self::GammaIndex { gamma: input } => 1 << input,
            Self::Difference(a, b) | Self::Separation { neutron: a, density: b } => 1 << a | 1 << b,
            Self::Sign(sign) => sign.sources(),
            Self::Cluster(_) => recipe.logs(),
            _ => 0,
        }
    }

    /// What else it is made from.
    pub fn extras(&self) -> ExtraSet {
        match *self {
            Self::Formation(_) | Self::BelowTop | Self::AboveBase | Self::BetweenTops => TOPS,
            Self::Level { attribute, .. } | Self::WellNumber(attribute) | Self::HasWellNumber(attribute) => {
                attribute_bit(attribute)
            }
            Self::Coordinate(_) | Self::HasPosition => POSITION,
            _ => 0,
        }
    }

    /// Whether 0 has a meaning in it, such as outside a class or unknown, so that it must not be scaled.
    pub fn is_scaled_already(&self) -> bool {
        matches!(self, Self::Cluster(_) | Self::Sign(_)) || self.extras() != 0
    }

    /// Empty for a column that training noise leaves alone.
    pub fn responses(&self) -> Vec<Response> {
        let to = |input: usize, per_offset: f64| Response { input, per_offset };
        match *self {
            Self::Input(input) | Self::RollingLevel(Context { input, .. }) => vec![to(input, 1.0)],
            Self::RollingSpread(Context { input, .. }) | Self::Change { input, .. } => vec![to(input, 0.0)],
            Self::Separation { neutron, density } => vec![to(neutron, 1.0), to(density, DENSITY_PER_POROSITY.recip())],
            _ => Vec::new(),
        }
    }
}

/// Works out the features of one well, before scaling. It keeps what neighbouring columns share.
pub struct Maker<'a> {
    pipeline: &'a Pipeline,
    recipe: &'a Recipe,
    well: &'a Gridded,
    /// The inputs, each scaled by its own well if the pipeline says so.
    logs: Vec<Vec<f64>>,
    /// Those of the latest input whose context was made.
    running_sums: Option<(usize, RunningSums)>,
    /// The spread that came with the latest rolling level.
    spread: Option<(Context, Vec<f64>)>,
    clusters: Option<Vec<Option<usize>>>,
}

impl<'a> Maker<'a> {
    pub fn new(pipeline: &'a Pipeline, recipe: &'a Recipe, well: &'a Gridded) -> Self {
        let log = |(name, values): (&String, &Vec<f64>)| {
            let by_well = pipeline.scaling == Scaling::PerWell && !names::is_position(name);
            if !by_well {
                return values.clone();
            }
            let own = Scale::fit(values.iter().copied(), Scaling::Global);
            values.iter().map(|&value| own.apply(value)).collect()
        };
        let logs = recipe.inputs.iter().zip(&well.inputs).map(log).collect();
        Self { pipeline, recipe, well, logs, running_sums: None, spread: None, clusters: None }
    }

    pub fn values(&mut self, feature: &Feature) -> Vec<f64> {
        let (well, samples) = (self.well, 0..self.well.grid.len);
        match *feature {
            Feature::Input(input) => self.logs[input].clone(),
            Feature::RollingLevel(context) => {
                let (level, spread) = self.rolling(context);
                self.spread = Some((context, spread));
                self.where_logged(context.input, level)
            }
            Feature::RollingSpread(context) => {
                let kept = self.spread.take().filter(|(of, _)| *of == context);
                let spread = kept.map_or_else(|| self.rolling(context).1, |(_, spread)| spread);
                self.where_logged(context.input, spread)
            }
            Feature::Change { input, lag } => {
                let log = &self.logs[input];
                let mut others = log.clone();
                let distance = lag.unsigned_abs() as usize;
                let kept = log.len().saturating_sub(distance);
                if kept > 0 {
                    let (from, to) = if lag > 0 { (distance, 0) } else { (0, distance) };
                    others[to..][..kept].copy_from_slice(&log[from..][..kept]);
                }
                // Where the other depth has no value, there is no change.
                for (other, &own) in others.iter_mut().zip(log) {
                    *other = if other.is_nan() { own } else { *other } - own;
                }
                others
            }
            Feature::Difference(a, b) => {
                // A difference of resistivities spans decades on both sides of zero.
                let is_resistivity = LogRules::of(&self.recipe.inputs[a]).transform == Transform::Logarithm;
                let differences = self.physical(a).into_iter().zip(self.physical(b)).map(|(a, b)| a - b);
                differences.map(|difference| if is_resistivity { difference.asinh() } else { difference }).collect()
            }
            Feature::ShaleVolume { gamma } => {
                well.inputs[gamma].iter().map(|&gamma_api| shale_volume(gamma_api, self.pipeline.gamma_range)).collect()
            }
            Feature::GammaIndex { gamma } => gamma_index(&well.inputs[gamma]),
            Feature::Separation { neutron, density } => {
                samples.map(|at| separation(well.inputs[neutron][at], well.inputs[density][at])).collect()
            }
            Feature::Sign(sign) => sign.values(self.recipe, well),
            Feature::Cluster(cluster) => {
                let is_member = |class: &Option<usize>| class.map_or(f64::NAN, |class| f64::from(class == cluster));
                self.clusters().iter().map(is_member).collect()
            }
            // An unseen formation is in none of these columns.
            Feature::Formation(ref name) => samples.map(|at| f64::from(well.formation(at) == Some(name))).collect(),
            Feature::BelowTop => self.in_formation(|depth| Some(compressed(depth.below_top_m))),
            Feature::AboveBase => self.in_formation(|depth| depth.above_base_m.map(compressed)),
            Feature::BetweenTops => self.in_formation(|DepthInFormation { below_top_m, above_base_m }| {
                Some((below_top_m - above_base_m?) / (below_top_m + above_base_m?).max(f64::EPSILON))
            }),
            Feature::Level { attribute, ref label } => {
                let labels = well.categories.get(&self.recipe.attributes[attribute].name);
                let levels = self.pipeline.encodings[attribute].levels();
                let is_it = |own: &&String| find_label(levels, own).is_some_and(|found| levels[found] == *label);
                let spellings = Vec::from_iter(labels.into_iter().flat_map(|labels| labels.names()).filter(is_it));
                let label_at = |at: usize| labels.and_then(|labels| labels.at(at));
                samples.map(|at| f64::from(spellings.iter().any(|own| label_at(at) == Some(own)))).collect()
            }
            Feature::WellNumber(attribute) => vec![self.well_number(attribute).unwrap_or(0.0); samples.len()],
            Feature::HasWellNumber(attribute) => vec![self.well_number(attribute).is_some().into(); samples.len()],
            Feature::Coordinate(axis) => vec![self.coordinates().map_or(0.0, |both| both[axis]); samples.len()],
            Feature::HasPosition => vec![self.coordinates().is_some().into(); samples.len()],
        }
    }

    fn rolling(&mut self, Context { input, width, is_robust }: Context) -> (Vec<f64>, Vec<f64>) {
        if is_robust {
            return rolling_median_and_spread(&self.logs[input], width);
        }
        self.running_sums.take_if(|(latest, _)| *latest != input);
        let widest = self.pipeline.features.context.iter().copied().fold(width, usize::max);
        let (_, sums) = self.running_sums.get_or_insert_with(|| (input, RunningSums::of(&self.logs[input], widest)));
        with_widest_vectors(
            #[inline(always)]
            || sums.rolling(width),
        )
    }

    /// 0 where it is not known.
    fn in_formation(&self, value: impl Fn(DepthInFormation) -> Option<f64>) -> Vec<f64> {
        (0..self.well.grid.len).map(|at| self.well.depth_in_formation(at).and_then(&value).unwrap_or(0.0)).collect()
    }

    fn well_number(&self, attribute: usize) -> Option<f64> {
        let Encoding::Number { range, scale } = &self.pipeline.encodings[attribute] else { return None };
        let number = self.well.numbers.get(&self.recipe.attributes[attribute].name)?;
        Some(scale.apply(number.clamp(range[0], range[1])))
    }

    /// `None` also for a well that is far from the training wells.
    fn coordinates(&self) -> Option<[f64; 2]> {
        let (map, position) = self.pipeline.map.as_ref().zip(self.well.position)?;
        map.reaches(position).then(|| map.coordinates(position))
    }

    /// Context stops where the log does, so that a gap looks the same as a log that was never run.
    fn where_logged(&self, input: usize, mut context: Vec<f64>) -> Vec<f64> {
        for (value, logged) in context.iter_mut().zip(&self.logs[input]) {
            *value = if logged.is_nan() { f64::NAN } else { *value };
        }
        context
    }

    /// An input in its standard unit.
    fn physical(&self, input: usize) -> Vec<f64> {
        let transform = LogRules::of(&self.recipe.inputs[input]).transform;
        self.well.inputs[input].iter().map(|&value| transform.undo(value)).collect()
    }

    fn clusters(&mut self) -> &[Option<usize>] {
        let Self { pipeline, recipe, well, .. } = *self;
        let nearest = |at: usize| {
            let point = clusters::point(recipe, well, at, &pipeline.cluster_scales)?;
            Some(clusters::nearest(&pipeline.cluster_centres, &point).0)
        };
        self.clusters.get_or_insert_with(|| (0..well.grid.len).map(nearest).collect())
    }
}

/// Within this, the scale of a distance from a top is about linear.
pub const NEAR_A_TOP_M: f64 = 10.0;
pub const E_FOLDS_PER_UNIT: f64 = 2.0;

/// A distance from a top on a logarithmic scale, which reaches 1 at about 60 m and 2 at about 500 m.
fn compressed(distance_m: f64) -> f64 {
    (distance_m / NEAR_A_TOP_M).ln_1p() / E_FOLDS_PER_UNIT
}

/// The linear gamma-ray index.
pub fn shale_volume(gamma_api: f64, [clean, shale]: [f64; 2]) -> f64 {
    ((gamma_api - clean) / (shale - clean)).clamp(0.0, 1.0)
}

/// From 0 at the log's 5th percentile to 1 at its 95th, which no tool's gain changes. A well that is all of one rock has
/// no such range, and its noise must not be stretched into one.
pub fn gamma_index(gamma_api: &[f64]) -> Vec<f64> {
    let [low, high] = stats::quantiles(gamma_api.iter().copied(), GAMMA_PERCENTILES);
    let range = (high - low).max(LEAST_GAMMA_RANGE * high).max(f64::EPSILON);
    gamma_api
        .iter()
        .map(|own| (0.5 + (own - low.midpoint(high)) / range).clamp(GAMMA_INDEX_RANGE[0], GAMMA_INDEX_RANGE[1]))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::gamma_index;

    #[test]
    fn the_gamma_index_ignores_a_gain_and_does_not_stretch_one_rock() {
        let index =
            |first: f64, step: f64| gamma_index(&Vec::from_iter((0..=100).map(|at| first + step * f64::from(at))));
        for index in [index(20.0, 1.0), index(2.0, 0.1)] {
            assert!(index[5].abs() + (index[95] - 1.0).abs() < 1e-9);
        }
        assert!(index(95.0, 0.1).iter().all(|own| (0.35..0.65).contains(own)));
    }
}
