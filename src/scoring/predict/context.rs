//! Depths that have too few logged neighbours for a model that looks at those.
//!
//! Such a model has learnt from whole wells. Between scattered rows it is shown straight lines or nothing, and its
//! calibration has seen neither.

use crate::base::stats;
use crate::model::inputs::Gridded;
use crate::model::{Fit, Member, Model};

/// The neighbours that matter most lie within this length, and a row speaks for the depths this near to it.
const CONTEXT_M: f64 = 10.0;
const ROW_REACH_M: f64 = 0.5;
/// At the end of a log, half of the neighbours are logged.
const LEAST_LOGGED_SHARE: f64 = 0.45;
/// Of the band, at that share and where nothing else is logged.
const WIDENINGS: [f64; 2] = [1.5, 3.0];

/// How many grid samples a member sees at once.
fn reach(member: &Member) -> usize {
    let features = &member.pipeline.features;
    let window = |fit: &Fit| if let Fit::Network { architecture, .. } = fit { architecture.window } else { 1 };
    let lags = features.lags.iter().map(|lag| 2 * lag.unsigned_abs() as usize + 1);
    let widths = features.context.iter().chain(&features.robust_context).copied();
    member.fits.iter().map(window).chain(widths).chain(lags).max().unwrap_or(1)
}

/// For each grid sample, what the band's width is multiplied by. It is 1 where there is enough context.
pub fn widening(model: &Model, well: &Gridded, predicted: &[f64]) -> Vec<f64> {
    let step_m = model.recipe.step_m;
    let width = model.members.iter().map(reach).max().unwrap_or(1).min(((CONTEXT_M / step_m) as usize).max(5)) | 1;
    let is_near_a_row = well.grid.near_rows(ROW_REACH_M.max(step_m));
    let is_logged =
        Vec::from_iter(predicted.iter().zip(is_near_a_row).map(|(own, is_near)| f64::from(is_near && !own.is_nan())));
    let [least, most] = WIDENINGS;
    let of_share = |share: f64| match share / LEAST_LOGGED_SHARE {
        enough if enough >= 1.0 || width == 1 => 1.0,
        part => most + part * (least - most),
    };
    stats::rolling(&is_logged, width).0.into_iter().map(of_share).collect()
}
