//! Which logs tell most about a target, and how many rock classes the logs hold. Blind wells take no part.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Result, ensure};
use crate::base::observer::Observer;
use crate::base::results::FORMAT_VERSION;
use crate::base::stats::{self, Moments};
use crate::base::table::{Table, figure};
use crate::config::{Boosting, Combination, Config, Growth, TreeSettings};
use crate::model::classical::{Rows, least_squares, trees};
use crate::model::inputs::{Gridded, Matrix, Pipeline, Recipe, clusters};
use crate::training::field::Field;
use crate::training::learnable;
use crate::well::log_rules::LogRules;

pub const FEATURES_FILE: &str = "features.json";
pub const CLUSTERS_FILE: &str = "clusters.json";
const MAX_ROWS: usize = 60_000;
const FOLDS: usize = 5;
const MAX_CLUSTERS: usize = 8;

/// The training wells on their grid, and the group of each.
fn training_wells(config: &Config, observer: &dyn Observer) -> Result<(Recipe, Vec<Gridded>, Vec<usize>)> {
    let mut wells = observer.gather(|warnings| Field::load(config, &[], warnings))?.wells;
    wells.retain(|well| !well.blind);
    ensure!(!wells.is_empty(), "every well is in validation.blind");
    let recipe = Recipe::for_wells(config, wells.iter().map(|well| &well.logs));
    let gridded = wells.iter().map(|well| learnable::on_grid(&well.logs, &recipe)).collect::<Result<_>>()?;
    Ok((recipe, gridded, wells.iter().map(|well| well.group).collect()))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureAnalysis {
    pub format_version: u32,
    pub targets: BTreeMap<String, Ranking>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ranking {
    /// The features, then the target.
    pub names: Vec<String>,
    /// Pearson; 0 for a constant column.
    pub correlation: Vec<Vec<f64>>,
    /// Features in order of their correlation with the target.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub feature: String,
    pub pearson: f64,
    /// Of a linear model on this feature and all before it, on the rows it was fitted to: the mean over wells.
    pub rmse: f64,
    /// The same on held-out wells; absent with one well.
    pub held_out_rmse: Option<f64>,
    /// The feature's share of the gain in boosted trees.
    pub gain: f64,
}

impl Ranking {
    pub fn table(&self) -> Table {
        let mut table = Table::new(["feature", "pearson", "tree gain", "linear rmse once added", "on held-out wells"]);
        for step in &self.steps {
            table.push(
                [step.feature.clone()]
                    .into_iter()
                    .chain([step.pearson, step.gain, step.rmse, step.held_out_rmse.unwrap_or(f64::NAN)].map(figure)),
            );
        }
        table
    }

    /// `wells` gives each row's well.
    fn new(names: Vec<String>, rows: &Rows, wells: &[usize], seed: u64) -> Self {
        let folds: Vec<usize> = wells.iter().map(|well| well % FOLDS).collect();
        let mean_rmse = |squared_error: &dyn Fn(usize) -> f64| {
            let mut by_well = BTreeMap::<usize, Moments>::new();
            wells.iter().enumerate().for_each(|(row, well)| by_well.entry(*well).or_default().add(squared_error(row)));
            stats::mean(by_well.values().map(|own| own.mean().sqrt()))
        };
        let y: Vec<f64> = rows.y.iter().map(|&y| y.into()).collect();
        let columns: Vec<Vec<f64>> = (0..rows.x.width).map(|c| rows.x.column(c).collect()).chain([y.clone()]).collect();
        let pearson = |a: &Vec<f64>, b: &Vec<f64>| Some(stats::pearson(a, b)).filter(|r| r.is_finite()).unwrap_or(0.0);
        let correlation: Vec<Vec<f64>> =
            columns.iter().map(|a| columns.iter().map(|b| pearson(a, b)).collect()).collect();
        let with_target = &correlation[rows.x.width];
        let mut order: Vec<usize> = (0..rows.x.width).collect();
        order.sort_by(|&a, &b| with_target[b].abs().total_cmp(&with_target[a].abs()));
        let boosting = TreeSettings {
            growth: Growth { leaves: 31, ..Growth::default() },
            combination: Combination::Boosting(Boosting { rate: 0.1, clip: None }),
        };
        let gains = trees::grow(rows, &boosting, None, seed, &()).gains;
        let step = |(taken, &feature): (usize, &usize)| {
            let x = |row: usize| order[..=taken].iter().map(|&c| columns[c][row]).collect::<Vec<f64>>();
            let line = |skip: Option<usize>| {
                least_squares((0..y.len()).filter(|&r| Some(folds[r]) != skip).map(|r| (x(r), y[r], 1.0)), 0.0)
            };
            let (whole, without): (_, Vec<_>) =
                (line(None), (0..=folds.iter().copied().max().unwrap_or(0)).map(|fold| line(Some(fold))).collect());
            let error = |line: &[f64], row: usize| {
                (line[0] + line[1..].iter().zip(x(row)).map(|(c, x)| c * x).sum::<f64>() - y[row]).powi(2)
            };
            Step {
                feature: names[feature].clone(),
                pearson: with_target[feature],
                rmse: mean_rmse(&|row| error(&whole, row)),
                held_out_rmse: Some(mean_rmse(&|row| error(&without[folds[row]], row))).filter(|e| e.is_finite()),
                gain: gains[feature] / gains.iter().sum::<f64>().max(1e-30),
            }
        };
        let steps = order.iter().enumerate().map(step).collect();
        Self { names, correlation, steps }
    }
}

pub fn features(config: &Config, observer: &dyn Observer) -> Result<FeatureAnalysis> {
    let (recipe, wells, groups) = training_wells(config, observer)?;
    let (pipeline, frames) = Pipeline::fit(&config.pipeline(), &recipe, &wells, config.seed)?;
    let rank = |(t, target): (usize, &String)| {
        let columns = pipeline.visible(recipe.hidden_from(t));
        let all = frames
            .iter()
            .zip(&groups)
            .flat_map(|(frame, group)| frame.x.rows().zip(frame.y.rows()).map(move |(x, y)| (x, y[t], *group)));
        let complete: Vec<_> = all.filter(|(x, y, _)| !y.is_nan() && columns.iter().all(|&c| !x[c].is_nan())).collect();
        ensure!(complete.len() > 1, "no depth has {target} and every input");
        let (mut rows, mut well_of_row) = (Rows { x: Matrix::new(columns.len()), y: Vec::new() }, Vec::new());
        for (x, y, well) in complete.iter().step_by(complete.len().div_ceil(MAX_ROWS)) {
            rows.x.values.extend(columns.iter().map(|&c| x[c]));
            rows.y.push(pipeline.unscale_target(t, *y) as f32);
            well_of_row.push(*well);
        }
        let names = columns.iter().map(|&c| pipeline.columns[c].name.clone()).chain([target.clone()]).collect();
        Ok((target.clone(), Ranking::new(names, &rows, &well_of_row, config.seed)))
    };
    Ok(FeatureAnalysis {
        format_version: FORMAT_VERSION,
        targets: recipe.targets.iter().enumerate().map(rank).collect::<Result<_>>()?,
    })
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClusterAnalysis {
    pub format_version: u32,
    pub logs: Vec<String>,
    pub samples: usize,
    pub clusterings: Vec<Clustering>,
    /// The k at which inertia lies furthest below the line between its ends.
    pub elbow: usize,
    pub best_silhouette: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clustering {
    pub k: usize,
    pub inertia: f64,
    pub silhouette: Option<f64>,
    /// In standard units.
    pub centres: Vec<Vec<f64>>,
}

impl ClusterAnalysis {
    pub fn table(&self) -> Table {
        let mut table = Table::new(["k", "inertia", "silhouette"]);
        self.clusterings
            .iter()
            .for_each(|c| table.push([c.k.to_string(), figure(c.inertia), figure(c.silhouette.unwrap_or(f64::NAN))]));
        table
    }

    pub fn advice(&self) -> String {
        format!(
            "The elbow is at k = {}, and the best silhouette at k = {}. Set features.clusters to use them.",
            self.elbow, self.best_silhouette
        )
    }
}

pub fn clusters(config: &Config, observer: &dyn Observer) -> Result<ClusterAnalysis> {
    let (recipe, wells, _) = training_wells(config, observer)?;
    let (points, scales) = clusters::points(&recipe, &wells, config.data.scaling);
    ensure!(points.len() > MAX_CLUSTERS, "too few usable depths have every log");
    let logs: Vec<String> = recipe.names(recipe.logs()).into_iter().map(String::from).collect();
    let clustering = |k: usize| {
        let (centres, inertia) = clusters::k_means(&points, k, config.seed);
        let physical = |c: usize, value: f64| LogRules::of(&logs[c]).transform.undo(value);
        let unscale = |centre: &Vec<f32>| {
            centre.iter().zip(&scales).enumerate().map(|(c, (&v, scale))| physical(c, scale.undo(v.into()))).collect()
        };
        let silhouette = Some(clusters::silhouette(&points.thinned(3000), &centres)).filter(|s| s.is_finite());
        Clustering { k, inertia, silhouette, centres: centres.iter().map(unscale).collect() }
    };
    let clusterings: Vec<Clustering> = (1..=MAX_CLUSTERS).map(clustering).collect();
    let best =
        |by: &dyn Fn(&Clustering) -> f64| clusterings.iter().max_by(|a, b| by(a).total_cmp(&by(b))).map_or(1, |c| c.k);
    let slope = (clusterings[MAX_CLUSTERS - 1].inertia - clusterings[0].inertia) / (MAX_CLUSTERS - 1) as f64;
    let (elbow, best_silhouette) = (best(&|c| slope * c.k as f64 - c.inertia), best(&|c| c.silhouette.unwrap_or(-1.0)));
    Ok(ClusterAnalysis {
        format_version: FORMAT_VERSION,
        logs,
        samples: points.len(),
        clusterings,
        elbow,
        best_silhouette,
    })
}
