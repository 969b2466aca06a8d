//! How long work reports to its caller, and how the caller stops it. Nothing outside `cli` prints.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::base::diagnostic::{Result, Warning, ensure};

/// Receives news of work in progress, and can cancel it. Every method does nothing by default, and may be called
/// from several threads at once.
pub trait Observer: Sync {
    /// Warnings that arose together, such as all those from reading the wells.
    fn warnings(&self, _warnings: &[Warning]) {}

    /// A remark on what is being done.
    fn note(&self, _text: &str) {}

    /// A task has started, advanced or ended.
    fn progress(&self, _progress: &Progress) {}

    /// A network has ended an epoch, and its checkpoint has been written. Its training waits for this to return.
    fn epoch(&self, _epoch: &Epoch) {}

    /// Asked between steps of the work. Once it is true, the work ends with an error of the kind `Cancelled`.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The state of one task, such as the training of one network.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Its name, which no other running task has.
    pub task: &'a str,
    /// Steps done, counting those of an earlier run that this one resumes.
    pub done: usize,
    /// The most steps that it will take.
    pub total: usize,
    /// The latest result, such as a loss; may be empty.
    pub detail: &'a str,
    /// Whether this is the last news of it. Early stopping ends a task before `total`.
    pub ended: bool,
    /// Whether it is part of a task that reports too, as a network is of a run. A single display can leave parts out.
    pub is_part: bool,
    /// Whether `done` is a percentage of work whose pace varies. `detail` then gives the time that is left.
    pub is_share: bool,
}

/// The figures of one network's epoch.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Epoch {
    /// The fold that it is trained for. That of the model which learns from every well is `final`.
    pub fold: String,
    /// Tells the networks of a fold apart.
    pub network: String,
    /// From 1.
    pub epoch: usize,
    /// The most epochs that it will take.
    pub max_epochs: usize,
    /// The mean over its steps, in scaled units.
    pub train_loss: f64,
    /// On the rows that are held out for early stopping, if there are any.
    pub validation_loss: Option<f64>,
    /// On the same rows: by target, the mean of the wells' RMSEs in its unit.
    pub validation_rmse: BTreeMap<String, f64>,
    /// That of its last step.
    pub learning_rate: f64,
    /// The mean over its steps, before any clipping.
    pub gradient_norm: Option<f64>,
    /// How long it took.
    pub seconds: f64,
}

/// Ignores everything.
impl Observer for () {}

impl dyn Observer + '_ {
    pub(crate) fn warn(&self, warning: Warning) {
        self.warnings(&[warning]);
    }

    /// Passes on together what `work` warns of, also when it fails: the warnings may say why.
    pub(crate) fn gather<T>(&self, work: impl FnOnce(&mut Vec<Warning>) -> T) -> T {
        let mut warnings = Vec::new();
        let result = work(&mut warnings);
        if !warnings.is_empty() {
            self.warnings(&warnings);
        }
        result
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        ensure!(!self.is_cancelled(), Code::Cancelled, "cancelled");
        Ok(())
    }
}

/// Reports one task's progress, and its end when dropped.
pub struct Task<'a> {
    observer: &'a dyn Observer,
    name: String,
    done: AtomicUsize,
    total: usize,
    is_part: bool,
}

impl<'a> Task<'a> {
    /// `done` steps were taken by an earlier run.
    pub fn start(observer: &'a dyn Observer, name: String, done: usize, total: usize) -> Self {
        Self { observer, name, done: done.into(), total, is_part: false }.started()
    }

    pub fn start_part(observer: &'a dyn Observer, name: String, done: usize, total: usize) -> Self {
        Self { observer, name, done: done.into(), total, is_part: true }.started()
    }

    fn started(self) -> Self {
        self.report(self.done.load(Relaxed), "", false);
        self
    }

    pub fn advance(&self, detail: &str) {
        self.report(self.done.fetch_add(1, Relaxed) + 1, detail, false);
    }

    fn report(&self, done: usize, detail: &str, ended: bool) {
        let Self { total, is_part, .. } = *self;
        self.observer.progress(&Progress { task: &self.name, done, total, detail, ended, is_part, is_share: false });
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.report(self.done.load(Relaxed), "", true);
    }
}
