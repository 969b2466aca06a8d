//! Scalars for TensorBoard. A failure to log is a warning, never the end of a run.
//!
//! An event file is a sequence of checksummed records, each a small protocol buffer. Three fields of that are
//! needed, so they are encoded here.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::history::History;
use crate::base::diagnostic::notice;
use crate::base::observer::Observer;
use crate::well::names;

pub struct TensorBoardWriter<'a> {
    observer: &'a dyn Observer,
    path: PathBuf,
    /// `None` after a failure.
    file: Option<File>,
    logged: usize,
}

fn varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// A length-delimited field.
fn field(number: u8, bytes: &[u8]) -> Vec<u8> {
    let mut out = vec![number << 3 | 2];
    varint(bytes.len() as u64, &mut out);
    [&out, bytes].concat()
}

/// One value of a `Summary`.
fn scalar(tag: &str, value: f64) -> Vec<u8> {
    field(1, &[&field(1, tag.as_bytes())[..], &[0x15], &(value as f32).to_le_bytes()].concat())
}

/// Such as `validation_rmse/DTC_us_per_ft`. A slash would start a new group of charts.
fn rmse_tag(target: &str) -> String {
    let unit = names::described(target).map(|standard| format!("_{}", standard.unit.replace('/', "_per_")));
    format!("validation_rmse/{target}{}", unit.unwrap_or_default())
}

/// An `Event` with wall time, step and `content`, framed as a record.
fn record(step: usize, content: &[u8]) -> Vec<u8> {
    let now_s = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |time| time.as_secs_f64());
    let mut event = [&[0x09], &now_s.to_le_bytes()[..], &[0x10]].concat();
    varint(step as u64, &mut event);
    event.extend_from_slice(content);
    let masked = |bytes: &[u8]| crc32c::crc32c(bytes).rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes();
    let length = (event.len() as u64).to_le_bytes();
    [&length[..], &masked(&length), &event, &masked(&event)].concat()
}

impl<'a> TensorBoardWriter<'a> {
    /// Starts the network's file anew from its history, so a resumed run logs no epoch twice.
    ///
    /// A running TensorBoard passes over a new file whose name sorts before the one that it is reading, so the names
    /// sort in the order of training.
    pub fn open(folder: &Path, [member, fit]: [usize; 2], history: &History, observer: &'a dyn Observer) -> Self {
        let path = folder.join(format!("events.out.tfevents.{member:02}.{fit:04}.{}", history.network));
        let mut tensorboard = Self { observer, path, file: None, logged: 0 };
        let opened = std::fs::create_dir_all(folder).and_then(|()| File::create(&tensorboard.path));
        tensorboard.write(opened, &record(0, &field(3, b"brain.Event:2")));
        tensorboard.append(history);
        tensorboard
    }

    /// Logs the epochs that are new.
    pub fn append(&mut self, history: &History) {
        let Some(file) = self.file.take() else { return };
        // A fold's first network has plain tags; any others carry their name.
        let suffix = if history.network.ends_with(|c: char| c.is_ascii_digit()) {
            format!("/{}", history.network)
        } else {
            String::new()
        };
        let mut bytes = Vec::new();
        for (index, epoch) in history.epochs.iter().enumerate().skip(self.logged) {
            let mut scalars =
                vec![("loss/train".to_owned(), epoch.train_loss), ("learning_rate".into(), epoch.learning_rate)];
            scalars.extend(epoch.gradient_norm.map(|norm| ("gradient_norm".into(), norm)));
            scalars.extend(epoch.validation_loss.map(|loss| ("loss/validation".into(), loss)));
            scalars.extend(epoch.validation_rmse.iter().map(|(target, rmse)| (rmse_tag(target), *rmse)));
            let summary: Vec<u8> =
                scalars.iter().flat_map(|(tag, value)| scalar(&format!("{tag}{suffix}"), *value)).collect();
            bytes.extend(record(index + 1, &field(5, &summary)));
        }
        self.logged = history.epochs.len();
        self.write(Ok(file), &bytes);
    }

    fn write(&mut self, file: std::io::Result<File>, bytes: &[u8]) {
        match file.and_then(|mut file| file.write_all(bytes).map(|()| file)) {
            Ok(file) => self.file = Some(file),
            Err(error) => self.observer.warn(notice!(
                Code::Io,
                "cannot write {}: {error}; training goes on without it",
                self.path.display()
            )),
        }
    }
}
