//! Reports of `analyze`: similar wells, useful logs and rock classes.

use super::page::Page;
use super::plot::{self, Axis, DIVERGING, Plot, SEQUENTIAL};
use crate::base::table::figure;
use crate::training::analysis::logs::{ClusterAnalysis, FeatureAnalysis};
use crate::training::analysis::similarity::Similarity;

/// Beyond this many wells a matrix cannot be read, and would swell the page.
const MAX_MATRIX: usize = 150;

pub fn add_similarity(page: &mut Page, found: &Similarity) {
    page.heading("Which wells are alike");
    let mut ranked: Vec<(&f64, &String)> = found.pagerank.iter().zip(&found.wells).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(a.0));
    if let [first, .., last] = ranked[..] {
        page.answer(&format!(
            "{} is the most typical well (PageRank {}), and {} the least ({}).",
            first.1,
            figure(*first.0),
            last.1,
            figure(*last.0)
        ));
    }
    let names: Vec<String> = found.order.iter().map(|&well| found.wells[well].clone()).collect();
    let matrices =
        [("Jaccard index", &found.jaccard), ("Overlap: 1 where one well lies inside the other", &found.overlap)];
    let matrix = |(title, values): (&str, &Vec<Vec<f64>>)| {
        plot::matrix(title, &names, |r, c| values[found.order[r]][found.order[c]], &SEQUENTIAL, [0.0, 1.0])
    };
    page.figures(matrices.into_iter().filter(|_| names.len() <= MAX_MATRIX).map(matrix));
    let both = Axis::around("", found.map.iter().flatten().copied()).ends;
    let mut map = Plot::new("Map: near wells are alike", Axis::new("first axis", both), Axis::new("second axis", both))
        .sized(480.0, 480.0);
    map.points(found.map.iter().map(|&[x, y]| (x, y)), plot::colour(0), 8.0, 1.0);
    found.map.iter().zip(&found.wells).for_each(|(&[x, y], name)| map.label((x, y), name));
    let values: Vec<(f64, f64)> = (1..=20).map(f64::from).zip(found.eigenvalues.iter().copied()).collect();
    let mut scree = Plot::around("How much each axis holds", ["axis", "eigenvalue"], &values);
    scree.series("eigenvalues of the map", &values, plot::colour(0));
    page.figures([map.svg(), scree.svg()]);
}

pub fn add_features(page: &mut Page, found: &FeatureAnalysis) {
    for (target, ranking) in &found.targets {
        page.heading(&format!("Which logs tell most about {target}"));
        let mut by_gain: Vec<_> = ranking.steps.iter().collect();
        by_gain.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let top: Vec<String> =
            by_gain.iter().take(5).map(|step| format!("{} ({:.0} %)", step.feature, 100.0 * step.gain)).collect();
        page.answer(&format!("By gain in boosted trees: {}.", top.join(", ")));
        page.table(&ranking.table());
        let names: Vec<String> = ranking.steps.iter().map(|step| step.feature.clone()).collect();
        let errors = ranking.steps.iter().flat_map(|step| [Some(step.rmse), step.held_out_rmse]).flatten();
        let mut forward =
            Plot::new("Linear model, adding one log at a time", Axis::named(&names), Axis::around("RMSE", errors));
        let steps = || (0..).map(f64::from).zip(&ranking.steps);
        forward.series("fitted", &steps().map(|(x, step)| (x, step.rmse)).collect::<Vec<_>>(), plot::GREY);
        forward.series(
            "held-out wells",
            &steps().filter_map(|(x, step)| Some((x, step.held_out_rmse?))).collect::<Vec<_>>(),
            plot::colour(0),
        );
        page.figures([
            plot::matrix(
                "Pearson correlation",
                &ranking.names,
                |r, c| ranking.correlation[r][c],
                &DIVERGING,
                [-1.0, 1.0],
            ),
            forward.svg(),
        ]);
    }
}

pub fn add_clusters(page: &mut Page, found: &ClusterAnalysis) {
    page.heading("How many rock classes");
    page.answer(&found.advice());
    let chart = |title: &str, chosen: usize, points: Vec<(f64, f64)>| {
        let mut plot = Plot::around(title, ["k", ""], &points);
        plot.series(&format!("k-means on {}", found.logs.join(", ")), &points, plot::colour(0));
        plot.points(points.into_iter().filter(|point| point.0 == chosen as f64), plot::colour(1), 11.0, 1.0);
        plot.svg()
    };
    page.figures([
        chart(
            "Inertia and its elbow",
            found.elbow,
            found.clusterings.iter().map(|c| (c.k as f64, c.inertia)).collect(),
        ),
        chart(
            "Silhouette",
            found.best_silhouette,
            found.clusterings.iter().filter_map(|c| Some((c.k as f64, c.silhouette?))).collect(),
        ),
    ]);
    page.table(&found.table());
}
