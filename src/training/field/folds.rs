//! Which wells, or which depths, are held out: for scoring (outer folds) and inside training (inner splits).

use std::collections::BTreeMap;

use rand::seq::SliceRandom;

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, ensure};
use crate::base::files;
use crate::base::stats::seeded;
use crate::config::{Config, Scheme, Validation};
use crate::model::inputs::Gridded;
use crate::model::inputs::balance::Origin;
use crate::well::Logs;

/// Fewer wells than this cannot spare one, so depth blocks are held out instead. With several splits fewer will do,
/// since the other fits learn from it.
const FEWEST_WELLS_FOR_ONE_SPLIT: usize = 5;
const FEWEST_WELLS_FOR_FOLDS: usize = 3;
const BLOCKS: usize = 20;

/// Indexes into a field's wells. In the within-well scheme every well is on both sides, with different rows.
#[derive(Clone, Debug)]
pub struct Fold {
    pub name: String,
    pub train: Vec<usize>,
    pub test: Vec<usize>,
}

/// Deals groups out to `hands` in turn. Wells with the same targets are dealt together, those with the most
/// targets first, so a rare target reaches every hand.
fn deal(members: impl Iterator<Item = (usize, Vec<bool>)>, hands: usize, seed: u64) -> BTreeMap<usize, usize> {
    let mut groups: Vec<(usize, Vec<bool>)> = members.collect::<BTreeMap<_, _>>().into_iter().collect();
    groups.shuffle(&mut seeded(seed, &[hands as u64]));
    groups.sort_by_key(|(_, has)| (has.iter().filter(|has| !**has).count(), has.clone()));
    groups.into_iter().enumerate().map(|(turn, (group, _))| (group, turn % hands)).collect()
}

/// `wells` in `count` folds, each well held out once, unless a starting model has learnt from it.
pub fn grouped(wells: &[FieldWell], among: &[usize], count: usize, config: &Config) -> Vec<Fold> {
    let has = |well: &FieldWell| config.data.targets.iter().map(|target| well.logs.has_values(target)).collect();
    let hands = deal(
        among.iter().filter(|&&w| !wells[w].is_learnt).map(|&w| (wells[w].group, has(&wells[w]))),
        count,
        config.seed,
    );
    let fold = |hand: usize| {
        let (test, train) = among.iter().partition(|&&w| hands.get(&wells[w].group) == Some(&hand));
        Fold { name: format!("{hand:02}"), train, test }
    };
    (0..count.min(hands.len())).map(fold).collect()
}

/// In alphabetical order.
pub fn basins(wells: &[FieldWell]) -> Vec<&str> {
    wells.iter().map(|well| well.basin.as_str()).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

pub fn outer(wells: &[FieldWell], config: &Config) -> Result<Vec<Fold>> {
    let all: Vec<usize> = (0..wells.len()).collect();
    let mut firsts = all.clone();
    firsts.retain(|&w| !wells[..w].iter().any(|earlier| earlier.group == wells[w].group));
    let (scheme, folds) = (config.validation.scheme, config.validation.folds);
    let needed = match scheme {
        Scheme::GroupedKFold => folds,
        Scheme::LeaveOneWellOut => 2,
        _ => 1,
    };
    ensure!(
        firsts.len() >= needed,
        "{scheme} needs at least {needed} wells, and there are {}; add wells, or set validation.scheme to within-well or none",
        firsts.len()
    );
    firsts.retain(|&w| !wells[w].is_learnt);
    let holding = |name: String, held: &dyn Fn(&FieldWell) -> bool| {
        let (test, train) = all.iter().partition(|&&w| held(&wells[w]));
        Fold { name, train, test }
    };
    let new = Vec::from_iter(all.iter().copied().filter(|&w| !wells[w].is_learnt));
    let found = match scheme {
        Scheme::None => Vec::new(),
        Scheme::WithinWell => vec![Fold { name: "00-within-well".into(), train: all.clone(), test: new }],
        Scheme::GroupedKFold => grouped(wells, &all, folds, config),
        Scheme::LeaveOneBasinOut => {
            let basins = basins(wells);
            ensure!(
                basins.len() >= 2,
                "{scheme} needs at least 2 basins; give each a folder of its own, or list them in data.basins"
            );
            let fold = |(k, basin): (usize, &str)| {
                holding(format!("{k:02}-{}", files::slug(basin)), &|well| well.basin == basin)
            };
            basins.into_iter().enumerate().map(fold).collect()
        }
        Scheme::Predefined => {
            let mut labels = Vec::from_iter(wells.iter().filter_map(|well| well.fold.as_ref()));
            labels.sort_by_key(|label| (label.parse::<i64>().ok(), *label));
            labels.dedup();
            ensure!(!labels.is_empty(), "validation.fold_column puts no well in a fold");
            ensure!(
                wells.iter().any(|well| well.fold != wells[0].fold),
                "validation.fold_column puts every well in one fold"
            );
            let fold = |(k, label): (usize, &String)| {
                holding(format!("{k:02}-{}", files::slug(label)), &|well| well.fold.as_ref() == Some(label))
            };
            labels.into_iter().enumerate().map(fold).collect()
        }
        Scheme::BlindWells => vec![holding("00-blind".into(), &|well| well.blind)],
        Scheme::LeaveOneWellOut => (firsts.iter().enumerate())
            .map(|(k, &w)| {
                holding(format!("{k:02}-{}", files::slug(&wells[w].logs.name)), &|well| well.group == wells[w].group)
            })
            .collect(),
    };
    ensure!(found.iter().all(|f| !f.train.is_empty()), "validation.blind leaves no well to train on");
    ensure!(found.iter().all(|f| !f.test.is_empty()), "no well of validation.blind has the inputs and a target");
    Ok(found)
}

/// For each position, a turn from 0 to `BLOCKS`: the marked positions are cut into equal blocks, in shuffled order.
fn block_turns(marked: &[bool], seed: u64) -> Vec<usize> {
    let mut turns: Vec<usize> = (0..BLOCKS).collect();
    turns.shuffle(&mut seeded(seed, &[BLOCKS as u64]));
    let (total, mut seen) = (marked.iter().filter(|m| **m).count().max(1), 0);
    let turn = |&marked: &bool| {
        let turn = turns[(seen * BLOCKS / total).min(BLOCKS - 1)];
        seen += usize::from(marked);
        turn
    };
    marked.iter().map(turn).collect()
}

fn share_of_blocks(share: f64) -> usize {
    ((share * BLOCKS as f64).round() as usize).max(1)
}

/// The test rows of the within-well scheme. Files of one well are cut at the same depths.
pub fn within_well_rows(wells: &[FieldWell], index: usize, config: &Config) -> Vec<bool> {
    let depths =
        |logs: &Logs| logs.depth_m().map_or_else(|| (0..logs.rows).map(|r| r as f64).collect(), <[f64]>::to_vec);
    let mut measured = Vec::new();
    for well in wells.iter().filter(|well| well.group == wells[index].group) {
        for target in &config.data.targets {
            let rows = depths(&well.logs).into_iter().zip(well.logs.rows_with_values(target));
            measured.extend(rows.filter(|(_, has_value)| *has_value).map(|(depth, _)| depth));
        }
    }
    measured.sort_by(f64::total_cmp);
    let turns = block_turns(&vec![true; measured.len()], config.seed ^ wells[index].group as u64);
    let held = |depth: f64| {
        turns
            .get(measured.partition_point(|&d| d < depth))
            .is_some_and(|&turn| turn < share_of_blocks(config.validation.test_share))
    };
    depths(&wells[index].logs).into_iter().map(held).collect()
}

/// Rows held out of training for early stopping and for calibrating intervals.
pub struct Inner {
    /// For each split and well, which grid samples are held out.
    pub splits: Vec<Vec<Vec<bool>>>,
    pub by_well: bool,
    /// More splits, each without one basin. Their fits serve only to calibrate intervals.
    pub by_basin: Vec<Vec<Vec<bool>>>,
}

/// A well whose group is `None` is never held out. If that is every well, there is no split.
pub fn inner(wells: &[Gridded], groups: &[Option<usize>], validation: &Validation, seed: u64) -> Inner {
    let has = |well: &Gridded| (0..well.targets.len()).map(|t| well.has_labels(t)).collect::<Vec<_>>();
    let members: Vec<(usize, Vec<bool>)> =
        groups.iter().zip(wells).filter_map(|(group, well)| Some(((*group)?, has(well)))).collect();
    if members.is_empty() {
        return Inner { splits: Vec::new(), by_well: false, by_basin: Vec::new() };
    }
    let groups_with =
        |t: usize| members.iter().filter(|m| m.1[t]).map(|m| m.0).collect::<std::collections::BTreeSet<_>>().len();
    let fewest = (0..wells[0].targets.len()).map(groups_with).min().unwrap_or(0);
    let group_count = members.iter().map(|member| member.0).collect::<std::collections::BTreeSet<_>>().len();
    let (count, share) = (validation.inner_folds, validation.inner_share);
    let has_enough_wells = match count {
        1 => fewest >= FEWEST_WELLS_FOR_ONE_SPLIT,
        _ => group_count >= FEWEST_WELLS_FOR_FOLDS && fewest >= 2,
    };
    let by_well = validation.scheme != Scheme::WithinWell && has_enough_wells;
    let count = count.min(if by_well { group_count } else { BLOCKS });
    let hands = deal(members.iter().cloned(), if count > 1 { count } else { share.recip().round() as usize }, seed ^ 1);
    // In the within-well scheme the share is of all rows, and the test rows are gone already.
    let share = if validation.scheme == Scheme::WithinWell { share / (1.0 - validation.test_share) } else { share };
    let held = |split: usize, well: &Gridded, group: Option<usize>| {
        let Some(group) = group else { return vec![false; well.grid.len] };
        if by_well {
            return vec![hands[&group] == split; well.grid.len];
        }
        let marked: Vec<bool> = (0..well.grid.len).map(|i| well.has_any_label(i)).collect();
        let is_held = |turn: usize| if count > 1 { turn % count == split } else { turn < share_of_blocks(share) };
        block_turns(&marked, seed ^ (group as u64) << 8).into_iter().map(is_held).collect()
    };
    let split = |split: usize| wells.iter().zip(groups).map(|(well, &group)| held(split, well, group)).collect();
    Inner { splits: (0..count).map(split).collect(), by_well, by_basin: Vec::new() }
}

/// One split for each basin. Without simulated wells, a basin that alone has some target cannot be left out.
pub fn inner_by_basin(wells: &[Gridded], origins: &[Origin], has_simulated: bool) -> Vec<Vec<Vec<bool>>> {
    let basins: std::collections::BTreeSet<Origin> = origins.iter().copied().collect();
    let can_be_spared = |basin: &&Origin| {
        let others = || wells.iter().zip(origins).filter(|(_, origin)| origin != basin).map(|(well, _)| well);
        let has_labels = |target: usize| others().any(|well| well.has_labels(target));
        basins.len() > 1 && (has_simulated || (0..wells[0].targets.len()).all(has_labels))
    };
    let split =
        |basin: &Origin| wells.iter().zip(origins).map(|(well, own)| vec![own == basin; well.grid.len]).collect();
    basins.iter().filter(can_be_spared).map(split).collect()
}
