//! Where a fit runs, and what it reports to.

use std::path::PathBuf;

use crate::base::observer::Observer;
use crate::model::Model;
use crate::nn::kernels::Compute;

/// Where a fit runs, where it starts from and what it leaves behind.
#[derive(Clone)]
pub struct FitContext<'a> {
    pub compute: &'a Compute,
    pub observer: &'a dyn Observer,
    /// The model to fine-tune.
    pub pretrained: Option<&'a Model>,
    /// The name of the fold, which is shown with progress; empty for a fit that shows none.
    pub fold: String,
    /// Told of each share of the fit that is done, where that is part of a longer run.
    pub on_progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// For checkpoints, which are resumed from if they exist.
    pub checkpoint_dir: Option<PathBuf>,
    pub tensorboard: Option<PathBuf>,
    /// Makes every check of a real fit, but learns next to nothing.
    pub is_dry_run: bool,
}

impl<'a> FitContext<'a> {
    /// Shows no progress and writes nothing.
    pub fn new(compute: &'a Compute, observer: &'a dyn Observer, pretrained: Option<&'a Model>) -> Self {
        Self {
            compute,
            observer,
            pretrained,
            fold: String::new(),
            on_progress: None,
            checkpoint_dir: None,
            tensorboard: None,
            is_dry_run: false,
        }
    }

    pub(super) fn advance(&self, share: f64) {
        self.on_progress.iter().for_each(|on_progress| on_progress(share));
    }
}
