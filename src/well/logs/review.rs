//! What has been said of a well's measurements: by the user's table of intervals, and by screening.

use std::sync::{Arc, PoisonError};

use super::{Logs, measurement};
use crate::base::diagnostic::changes_numbers;
use crate::well::bad_intervals::{Action, Ruling};
use crate::well::faults::Finding;
use crate::well::names;
use crate::well::naming::Naming;
use crate::well::raw_well::Well;

impl Logs {
    /// Takes the user's intervals, for the curves that have been read. Where two overlap, the shorter one stands.
    pub fn add_bad_intervals(&mut self, well: &Well, naming: &Naming) {
        for interval in naming.bad_intervals.of(well) {
            let rows = interval.rows(well, self.depth_m());
            let Ok(rows) = rows.map_err(|cause| self.warn(changes_numbers!(Code::BadLog, cause))) else { continue };
            let (action, cause) = (interval.action, &interval.cause);
            let mappings = self.mappings.iter().filter(|own| !names::is_position(&own.name));
            for mapping in mappings.filter(|own| interval.is_of(well, &own.name, own.column)) {
                let curve = measurement(&mapping.name).into();
                self.rulings.push(Ruling { curve, rows: rows.clone(), action, cause: cause.clone() });
            }
        }
        self.rulings.sort_by_key(|ruling| std::cmp::Reverse(ruling.rows.len()));
    }

    /// Adds to the rows of a curve that are never used.
    pub fn condemn(&mut self, name: &str, is_bad: &[bool]) {
        let rows = (0..self.rows).filter(|&row| is_bad[row]).collect();
        self.rulings.push(Ruling { curve: measurement(name).into(), rows, action: Action::Replace, cause: None });
    }

    /// For each row, the ruling that stands.
    pub fn rulings_by_row(&self, name: &str) -> Vec<Option<&Ruling>> {
        let (mut by_row, curve) = (vec![None; self.rows], measurement(name));
        for ruling in self.rulings.iter().filter(|ruling| ruling.curve == curve) {
            ruling.rows.iter().for_each(|&row| by_row[row] = Some(ruling));
        }
        by_row
    }

    /// The rows that are known to be bad, whatever screening finds.
    pub fn condemned(&self, name: &str) -> Vec<bool> {
        if self.rulings.is_empty() {
            return vec![false; self.rows];
        }
        let condemns = |ruling: &Option<&Ruling>| ruling.is_some_and(|own| own.action == Action::Replace);
        self.rulings_by_row(name).iter().map(condemns).collect()
    }

    /// As `valid`, and with null wherever it is condemned too.
    pub fn trusted(&self, name: &str) -> Vec<f64> {
        let kept = |(value, is_condemned): (f64, bool)| if is_condemned { f64::NAN } else { value };
        self.valid(name).into_iter().zip(self.condemned(name)).map(kept).collect()
    }

    /// What `screen` gives, which is kept until a curve changes. It runs without the lock, since it may use all threads.
    pub fn screened_without(&self, unseen: u32, screen: impl FnOnce() -> Arc<[Vec<Finding>]>) -> Arc<[Vec<Finding>]> {
        let kept = || self.screenings.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().get(&unseen).cloned();
        known.unwrap_or_else(|| {
            let findings = screen();
            kept().insert(unseen, findings.clone());
            findings
        })
    }
}
