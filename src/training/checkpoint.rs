//! One network's state after an epoch, as a single file that is replaced atomically.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::history::History;
use super::optimizer::TrainState;
use crate::base::diagnostic::{Context, Result, ensure};
use crate::base::files;
use crate::model;

const FORMAT_VERSION: u32 = 2;
const NAMES: [&str; 5] = ["weights", "first_moment", "second_moment", "average", "best"];

pub struct Checkpoint {
    pub snapshot: TrainState,
    pub best: Vec<f32>,
    pub history: History,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format_version: u32,
    steps: u64,
    history: History,
    /// CRC-32C of the five vectors.
    checksum: u32,
}

fn checksum(vectors: &[&[f32]]) -> u32 {
    let bytes = |vector: &[f32]| vector.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<u8>>();
    vectors.iter().fold(0, |sum, vector| crc32c::crc32c_append(sum, &bytes(vector)))
}

impl Checkpoint {
    fn vectors(&self) -> Vec<&[f32]> {
        let TrainState { weights, first_moment, second_moment, average, .. } = &self.snapshot;
        vec![weights, first_moment, second_moment, average, &self.best]
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let vectors = self.vectors();
        let header = Header {
            format_version: FORMAT_VERSION,
            steps: self.snapshot.steps,
            history: self.history.clone(),
            checksum: checksum(&vectors),
        };
        let tensors: Vec<_> = NAMES
            .into_iter()
            .zip(vectors)
            .map(|(name, vector)| (name.to_owned(), vec![vector.len()], vector))
            .collect();
        files::write(path, model::write_tensors(&tensors, Some(serde_json::to_string(&header)?))?)
    }

    /// `len` is the network's number of parameters.
    pub fn read(path: &Path, len: usize) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let (mut tensors, text) = model::read_tensors(&files::read(path)?)?;
            let header: Header = files::parse_versioned(text.as_bytes(), FORMAT_VERSION)?;
            let [weights, first_moment, second_moment, average, best] =
                NAMES.map(|name| tensors.remove(name).unwrap_or_default().1);
            let state = Self {
                snapshot: TrainState { steps: header.steps, weights, first_moment, second_moment, average },
                best,
                history: header.history,
            };
            let whole = state.vectors().iter().all(|vector| vector.len() == len)
                && checksum(&state.vectors()) == header.checksum;
            ensure!(whole && state.history.best_epoch <= state.history.epochs.len(), "damaged, or of another network");
            Ok(state)
        };
        attempt()
            .with_context(|| format!("cannot resume from {} (delete it to train that network again)", path.display()))
    }
}
