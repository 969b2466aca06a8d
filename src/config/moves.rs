//! Following a run's files when they have moved. They are known by their names and checksums.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::Value;

use crate::base::files;

/// SHA-256 by path, as a run records them.
pub type Checksums = BTreeMap<String, String>;

/// Each file that a run has read has a key of its own, which starts so.
pub const CHECKSUMS: &str = "run.checksums.";
/// The settings that hold paths.
pub(super) const PATH_KEYS: &str = "data.wells data.tops data.basins data.sites data.water_depth_m data.bad_intervals data.curves_by_well data.similar_to training.init validation.blind";
/// This many of the files that have gone are looked for. The others have moved with them, or are not there.
const MOST_SOUGHT: usize = 8;

/// Folders, each with the place that it is in now.
#[derive(Default)]
pub struct Moves(Vec<(PathBuf, PathBuf)>);

impl Moves {
    /// From the files that a run read `then`, and those that are read `now`.
    pub fn between(then: &Checksums, now: &Checksums) -> Self {
        let mut moves = Self::default();
        let by_content =
            BTreeMap::from_iter(now.iter().map(|(path, sum)| ((files::file_name(path.as_ref()), sum), path)));
        for (old, sum) in then {
            if let Some(new) = by_content.get(&(files::file_name(old.as_ref()), sum)).filter(|_| !now.contains_key(old))
            {
                moves.add(&files::from_text(old), &files::from_text(new));
            }
        }
        moves
    }

    /// Looks for the files that have gone in the run's own `folder`, and in those above it.
    pub fn along_with(folder: &Path, recorded: &Checksums) -> Self {
        let mut moves = Self::default();
        let gone = recorded.iter().map(|(path, sum)| (files::from_text(path), sum)).filter(|(path, _)| !path.exists());
        let gone = Vec::from_iter(gone);
        for (old, sum) in gone.iter().step_by(gone.len() / MOST_SOUGHT + 1) {
            let tails = Vec::from_iter(old.ancestors().skip(1).filter_map(|root| old.strip_prefix(root).ok()));
            let mut places = folder.ancestors().flat_map(|root| tails.iter().map(move |tail| root.join(tail)));
            let is_it = |place: &PathBuf| place.exists() && files::sha256_of_input(place).is_ok_and(|own| own == **sum);
            if let Some(new) = places.find(is_it) {
                moves.add(old, &new);
            }
        }
        moves
    }

    fn add(&mut self, mut old: &Path, mut new: &Path) {
        while let (Some(old_parent), Some(new_parent), true) =
            (old.parent(), new.parent(), old.file_name() == new.file_name())
        {
            (old, new) = (old_parent, new_parent);
        }
        let moved = (old.into(), new.into());
        if !self.0.contains(&moved) {
            self.0.push(moved);
        }
    }

    /// Where a file, a folder or a pattern may be now.
    pub fn places_of(&self, path: &Path) -> impl Iterator<Item = PathBuf> {
        self.0.iter().filter_map(move |(old, new)| {
            Some(new.components().chain(path.strip_prefix(old).ok()?.components()).collect())
        })
    }
}

/// The settings `then`, with the paths that the same files have among those of `now`.
pub fn where_they_are_now(
    then: BTreeMap<String, Value>,
    now: &BTreeMap<String, Value>,
    moves: &Moves,
) -> BTreeMap<String, Value> {
    let follow = |path: &str, is_named_now: &dyn Fn(&str) -> bool| {
        let old = files::from_text(path);
        let mut places = moves.places_of(&old).map(|place| files::to_text(&place));
        places.find(|place| !is_named_now(path) && is_named_now(place)).unwrap_or(path.into())
    };
    let moved = |(key, mut value): (String, Value)| {
        if let Some(path) = key.strip_prefix(CHECKSUMS) {
            return (
                format!("{CHECKSUMS}{}", follow(path, &|place| now.contains_key(&format!("{CHECKSUMS}{place}")))),
                value,
            );
        }
        let is_named_now = |place: &str| match now.get(&key) {
            Some(Value::Array(paths)) => paths.iter().any(|path| path.as_str() == Some(place)),
            path => path.and_then(Value::as_str) == Some(place),
        };
        let paths = match &mut value {
            _ if !PATH_KEYS.split(' ').any(|own| own == key) => Vec::new(),
            Value::Array(paths) => paths.iter_mut().collect(),
            path => vec![path],
        };
        for path in paths {
            if let Value::String(text) = path {
                *text = follow(text, &is_named_now);
            }
        }
        (key, value)
    };
    then.into_iter().map(moved).collect()
}
