//! Which files of a field must never stand on both sides of a fold.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, Warning, bail, ensure, notice};
use crate::config::{Config, Scheme};
use crate::model::fingerprint::{Hashed, Index};
use crate::well::Labels;

/// Sets each file's `first_file`, `group` and `fold`, and makes its `file_name` its own.
pub fn group(wells: &mut [FieldWell], config: &Config, warnings: &mut Vec<Warning>) -> Result<()> {
    number_namesakes(wells);
    let (mut groups, mut first_with) = (Vec::from_iter(0..wells.len()), HashMap::new());
    for (index, well) in wells.iter().enumerate() {
        well.keys.iter().for_each(|key| join(&mut groups, *first_with.entry(key).or_insert(index), index));
    }
    wells.iter_mut().zip(&groups).for_each(|(well, first)| well.first_file = *first);
    warnings.extend((0..wells.len()).filter_map(|first| describe_files(wells, first)));

    for (first, second) in twins(wells) {
        let ([a, b], are_apart) = ([&wells[first], &wells[second]], groups[first] != groups[second]);
        let shared = format!("{} and {} share a stretch of their logs", a.logs.name, b.logs.name);
        let place = format!("{}, {}", a.path.display(), b.path.display());
        if are_apart {
            let text = format!("{shared}, as a copy or a sidetrack does, so they are kept in one fold");
            warnings.push(notice!(Code::WellsGrouped, text).at(place));
            join(&mut groups, first, second);
        }
    }
    if let Some(column) = &config.validation.group_column {
        let mut first_of_group = HashMap::new();
        for (index, label) in label_of_each(wells, "group_column", column, warnings)?.into_iter().enumerate() {
            label.into_iter().for_each(|label| join(&mut groups, *first_of_group.entry(label).or_insert(index), index));
        }
    }
    wells.iter_mut().zip(groups).for_each(|(well, group)| well.group = group);
    match config.validation.fold_column.as_ref().filter(|_| config.validation.scheme == Scheme::Predefined) {
        Some(column) => assign_folds(wells, column, warnings),
        None => Ok(()),
    }
}

/// Each well's one value of the column that `validation.{key}` names.
fn label_of_each(
    wells: &[FieldWell],
    key: &str,
    column: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Option<String>>> {
    ensure!(
        wells.iter().any(|well| well.logs.has_column(column)),
        "validation.{key}: no well or site has a column {column}"
    );
    let mut found = Vec::new();
    for well in wells {
        let labels = well.logs.labels(column);
        match labels.as_ref().map_or(&[][..], Labels::names) {
            [] => warnings.push(
                notice!(Code::MissingInput, "it has no value of {column}, which validation.{key} names")
                    .at(well.place()),
            ),
            [_] => {}
            [first, second, ..] => bail!(
                at = well.place(),
                "validation.{key} needs one value for each well, but its {column} is both `{first}` and `{second}`"
            ),
        }
        found.push(labels.and_then(|labels| labels.names().first().cloned()));
    }
    Ok(found)
}

/// As in scikit-learn's `PredefinedSplit`, the fold -1 is none.
fn assign_folds(wells: &mut [FieldWell], column: &str, warnings: &mut Vec<Warning>) -> Result<()> {
    let folds = label_of_each(wells, "fold_column", column, warnings)?;
    wells.iter_mut().zip(folds).for_each(|(well, fold)| well.fold = fold.filter(|fold| fold != "-1"));
    if let Some(well) = wells.iter().find(|well| well.fold != wells[well.group].fold) {
        bail!(
            "{} and {} are one well, share a stretch or are in one group, so they must have the same {column}",
            wells[well.group].place(),
            well.place()
        );
    }
    Ok(())
}

/// A group goes by the index of its first file.
fn join(groups: &mut [usize], first: usize, second: usize) {
    let (kept, dropped) = (groups[first].min(groups[second]), groups[first].max(groups[second]));
    if kept != dropped {
        groups.iter_mut().filter(|group| **group == dropped).for_each(|group| *group = kept);
    }
}

fn number_namesakes(wells: &mut [FieldWell]) {
    let mut taken = HashMap::new();
    for well in wells {
        let uses = taken.entry(well.file_name.to_lowercase()).and_modify(|uses| *uses += 1).or_insert(1);
        if *uses > 1 {
            well.file_name = format!("{uses}_{}", well.file_name);
        }
    }
}

/// The pairs of different wells that share a stretch.
fn twins(wells: &[FieldWell]) -> Vec<(usize, usize)> {
    let index = Index::new(wells.iter().map(|well| &well.fingerprint));
    let found_in = |(own, well): (usize, &FieldWell)| {
        let mut others = index.sharing_a_stretch_with(&Hashed::new(&well.logs));
        others.retain(|&other| wells[other].first_file != well.first_file);
        others.into_iter().map(move |other| (own.min(other), own.max(other)))
    };
    wells.par_iter().enumerate().flat_map_iter(found_in).collect()
}

/// For a well that came in several files or parts.
fn describe_files(wells: &[FieldWell], first_file: usize) -> Option<Warning> {
    let own: Vec<&FieldWell> = wells.iter().filter(|well| well.first_file == first_file).collect();
    let paths: Vec<&Path> = own.iter().map(|well| well.path.as_path()).collect();
    if paths.len() > 1 && paths.iter().all(|path| *path == paths[0]) {
        let names = Vec::from_iter(own.iter().map(|well| well.logs.name.as_str())).join(", ");
        let text = format!("{names} count as one well, since they share a name, an identifier or a log's values");
        return Some(notice!(Code::WellsGrouped, text).at(paths[0].display()));
    }
    offer_to_join(&wells[first_file].logs.name, &paths)
}

/// For files of one well, each of which is read on its own.
pub fn offer_to_join(well: &str, paths: &[&Path]) -> Option<Warning> {
    let files: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    let text =
        format!("these are one well, {well}, but each is read on its own; `wellsonic join` makes one file of them");
    (files.len() > 1).then(|| notice!(Code::WellsGrouped, text).at(files.join(", ")))
}
