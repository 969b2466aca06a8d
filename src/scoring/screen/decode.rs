//! From a network's logits at each sample to whole stretches of one cause, by Viterbi's algorithm.
//!
//! Each edge of a stretch has a price, so a fault is not cut into patches, and a passing doubt makes no edit.

use crate::base::stats;
use crate::well::faults::{Cause, Verdict};

/// In units of a logit at one sample. The longer a kind of fault lasts, the dearer its edges are.
const EDGE_PRICE_OF_BRIEF_FAULTS: f32 = 1.3;
const EDGE_PRICE: f32 = 12.0;
const EDGE_PRICE_OF_LASTING_FAULTS: f32 = 18.0;
/// No one sample may weigh more than this.
const SUREST_LOGIT: f32 = 6.0;
/// Whether a sample is bad counts for more than why.
const WEIGHT_OF_CAUSE: f32 = 0.15;
/// Added to the logit of casing where that is the likeliest fault, since steel that passes for rock costs most.
const FAVOUR_OF_CASING: f32 = 0.7;
/// The mean probability that a stretch needs.
const LEAST_CONFIDENCE: f64 = 0.64;
/// Log above casing is cased too if its mean probability is over the first, or its length under the second share of that casing's.
const DOUBT_OF_A_BREAK: f64 = 0.2;
const LONGEST_BREAK: f64 = 0.3;
const SAMPLES_OF_SURE_ROCK: usize = 20;
const SAMPLES_BETWEEN_RUNS: usize = 60;
const MOST_CLASSES: usize = 8;

/// For each class, what a sample adds to a path through it. The first is rock.
type Scores = [f32; MOST_CLASSES];

/// `logits` are those of rock and then of each of `causes`, at each sample that is logged.
pub fn stretches(causes: &[Cause], logits: &[Option<&[f32]>]) -> Verdict {
    let mut verdict = Verdict::all_good(logits.len());
    let price = |cause: &Cause| match cause {
        _ if cause.is_brief() => EDGE_PRICE_OF_BRIEF_FAULTS,
        Cause::Casing | Cause::MudArrival | Cause::Stuck => EDGE_PRICE_OF_LASTING_FAULTS,
        _ => EDGE_PRICE,
    };
    let prices = Vec::from_iter([0.0].into_iter().chain(causes.iter().map(price)));
    for run in stats::runs(logits.len(), |at| logits[at].is_some()) {
        let log_odds = Vec::from_iter(logits[run.clone()].iter().flatten().map(|own| log_odds(own)));
        for (at, own) in run.clone().zip(&log_odds).filter(|(_, own)| **own > -SUREST_LOGIT) {
            verdict.probability[at] = 1.0 / (1.0 + (-own).exp());
        }
        // No stretch reaches far into what is surely rock, so only the doubtful parts need a path.
        let doubtful = Vec::from_iter((0..run.len()).filter(|&place| log_odds[place] > -SUREST_LOGIT));
        for places in doubtful.chunk_by(|above, below| below - above <= SAMPLES_OF_SURE_ROCK) {
            let part = places[0].saturating_sub(SAMPLES_OF_SURE_ROCK / 2)
                ..(places[places.len() - 1] + 1 + SAMPLES_OF_SURE_ROCK / 2).min(run.len());
            if log_odds[part.clone()].iter().all(|own| *own <= 0.0) {
                continue;
            }
            let score = |place: usize| scores(causes, logits[run.start + place].unwrap_or_default(), log_odds[place]);
            for (place, class) in part.clone().zip(best_path(&Vec::from_iter(part.map(score)), &prices)) {
                verdict.faults[run.start + place] = class.checked_sub(1).map(|cause| causes[cause]);
            }
        }
    }
    for stretch in stats::runs(logits.len(), |at| verdict.faults[at].is_some()) {
        if stats::mean(verdict.probability[stretch.clone()].iter().map(|&own| own.into())) < LEAST_CONFIDENCE {
            verdict.faults[stretch].fill(None);
        }
    }
    let logged = Vec::from_iter((0..logits.len()).filter(|&at| logits[at].is_some()));
    logged
        .chunk_by(|above, below| below - above < SAMPLES_BETWEEN_RUNS)
        .for_each(|run| case_to_the_top(run, &mut verdict));
    verdict
}

/// Casing reaches from its shoe to the surface, though stretches of it may pass for rock. But a log may have been
/// spliced from an earlier run above, and then that is long and hardly doubted.
fn case_to_the_top(run: &[usize], verdict: &mut Verdict) {
    let is_cased = Vec::from_iter(run.iter().map(|&at| verdict.faults[at] == Some(Cause::Casing)));
    let mut cased_below = 0;
    let mut end = run.len();
    for alike in is_cased.chunk_by(|a, b| a == b).rev() {
        let samples = &run[end - alike.len()..end];
        end -= alike.len();
        let doubt = stats::mean(samples.iter().map(|&at| verdict.probability[at].into()));
        let is_a_break = cased_below > 0
            && (doubt > DOUBT_OF_A_BREAK || (samples.len() as f64) < LONGEST_BREAK * cased_below as f64);
        cased_below = if alike[0] || is_a_break { cased_below + samples.len() } else { 0 };
        if is_a_break {
            samples.iter().for_each(|&at| verdict.faults[at] = Some(Cause::Casing));
        }
    }
}

fn likeliest_fault(logits: &[f32]) -> f32 {
    logits[1..].iter().fold(f32::MIN, |most, &logit| if logit > most { logit } else { most })
}

/// Of any fault against rock.
fn log_odds(logits: &[f32]) -> f32 {
    let (rock, likeliest) = (logits[0], likeliest_fault(logits));
    if likeliest < rock - SUREST_LOGIT {
        return -SUREST_LOGIT;
    }
    (likeliest - rock + logits[1..].iter().map(|own| (own - likeliest).exp()).sum::<f32>().ln()).min(2.0 * SUREST_LOGIT)
}

fn scores(causes: &[Cause], logits: &[f32], log_odds: f32) -> Scores {
    let (mut scores, likeliest) = ([0.0; MOST_CLASSES], likeliest_fault(logits));
    for ((score, logit), cause) in scores[1..].iter_mut().zip(&logits[1..]).zip(causes) {
        let favour = if *cause == Cause::Casing && *logit == likeliest { FAVOUR_OF_CASING } else { 0.0 };
        *score = (log_odds + favour).min(SUREST_LOGIT) + WEIGHT_OF_CAUSE * (logit - likeliest);
    }
    scores
}

/// The classes whose scores, less the price of each edge, have the greatest sum. A run's own ends are no edges.
fn best_path(scores: &[Scores], prices: &[f32]) -> Vec<usize> {
    let classes = 0..prices.len();
    let best_of =
        |totals: &dyn Fn(usize) -> f32| classes.clone().rev().max_by(|&a, &b| totals(a).total_cmp(&totals(b)));
    let (mut totals, mut came_from) = ([0.0; MOST_CLASSES], vec![[0u8; MOST_CLASSES]; scores.len()]);
    for (scores, came_from) in scores.iter().zip(&mut came_from) {
        let leader = best_of(&|class| totals[class] - prices[class]).unwrap_or(0);
        let after_leader = totals[leader] - prices[leader];
        for class in classes.clone() {
            let by_switching = after_leader - prices[class];
            came_from[class] = if by_switching > totals[class] { leader } else { class } as u8;
            totals[class] = totals[class].max(by_switching) - after_leader + scores[class];
        }
    }
    let mut class = best_of(&|class| totals[class]).unwrap_or(0);
    let mut path = vec![0; scores.len()];
    for at in (0..scores.len()).rev() {
        path[at] = class;
        class = came_from[at][class].into();
    }
    path
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_path_is_the_best_of_all() {
        let prices = [0.0, 1.0, 2.5];
        for seed in 0..50 {
            let mut rng = stats::seeded(seed, &[]);
            let scores = Vec::from_iter((0..7).map(|_| std::array::from_fn(|_| rng.random_range(-4.0..4.0))));
            let merit = |path: &[usize]| {
                let edges = path.windows(2).filter(|two| two[0] != two[1]).map(|two| prices[two[0]] + prices[two[1]]);
                path.iter().zip(&scores).map(|(&class, own): (_, &Scores)| own[class]).sum::<f32>() - edges.sum::<f32>()
            };
            let all = (0..3usize.pow(7)).map(|number| Vec::from_iter((0..7).map(|at| number / 3usize.pow(at) % 3)));
            let best = all.map(|path| merit(&path)).fold(f32::MIN, f32::max);
            assert!((merit(&best_path(&scores, &prices)) - best).abs() < 1e-4, "seed {seed}");
        }
    }

    #[test]
    fn a_stretch_is_whole_across_a_doubt_and_a_passing_doubt_is_no_stretch() {
        let log_odds = |at: usize| match at {
            48..52 => -1.0,
            20..80 | 150..153 => 3.0,
            _ => -8.0,
        };
        let logits = Vec::from_iter((0..200).map(|at| [0.0, log_odds(at)]));
        let verdict = stretches(&[Cause::Casing], &Vec::from_iter(logits.iter().map(|own| Some(&own[..]))));
        assert_eq!(stats::runs(200, |at| verdict.faults[at].is_some()), std::slice::from_ref(&(20..80)));
        assert!(verdict.is_in_doubt(151));
    }
}
