//! Running the built-in screening model along a well.

use std::sync::LazyLock;

use super::{decode, thin_beds};
use crate::config::SCREENING_MODEL;
use crate::model::inputs::fault_targets::{HOLE_LOGS, SCREENED, as_logged};
use crate::model::inputs::windows::Windowing;
use crate::model::inputs::{Gridded, Matrix};
use crate::model::{Fit, Model};
use crate::nn::kernels::Compute;
use crate::nn::networks::Runner;
use crate::scoring::predict::stitch;
use crate::well::faults::Verdict;
use crate::well::{DepthOrder, Logs, names};

/// It has learnt from no coarser logs.
const COARSEST_STEP_M: f64 = 1.05;
/// Convolutions take a window of any length. Long ones that overlap by one part cost half of what the usual ones do.
const WINDOW: usize = 1536;
const PARTS_OF_A_WINDOW: usize = 12;

/// One bit for each of `SCREENED`.
pub type LogSet = u32;

static MODEL: LazyLock<Model> = LazyLock::new(|| Model::built_in(SCREENING_MODEL).expect("a built-in model loads"));

/// What tells this screening from any other.
pub fn name() -> String {
    format!("{SCREENING_MODEL} {}", &MODEL.weights_sha256[..12])
}

/// A verdict for each of `SCREENED`, of which `in_view` has those that the network is shown.
pub fn judge(logs: &Logs, in_view: &[Option<Vec<f64>>], judged: LogSet) -> Vec<Verdict> {
    let mut verdicts = vec![Verdict::all_good(logs.rows); SCREENED.len()];
    let mut shown = Logs::default();
    for (log, values) in SCREENED.iter().zip(in_view) {
        values.iter().for_each(|values| shown.insert(log.name, values.clone()));
    }
    for name in HOLE_LOGS.into_iter().filter(|name| logs.get(name).is_some()) {
        shown.insert(name, as_logged(logs, name));
    }
    let depth_m = logs.depth_m();
    depth_m.into_iter().for_each(|depth_m| shown.insert(names::DEPTH, depth_m.to_vec()));
    let recipe = &MODEL.recipe;
    // Whoever predicts from such a well says what is wrong with its depths.
    let Ok(well) = Gridded::of_inputs(&shown, recipe) else { return verdicts };
    if DepthOrder::of(logs).step_m > COARSEST_STEP_M {
        return verdicts;
    }
    let places = Vec::from_iter((0..SCREENED.len()).filter(|&at| judged >> at & 1 == 1 && in_view[at].is_some()));
    let on_grid = |name: &str| &well.inputs[recipe.input_called(name).unwrap_or_default()];
    let mut is_wanted = vec![false; well.grid.len];
    for &place in &places {
        is_wanted
            .iter_mut()
            .zip(on_grid(SCREENED[place].name))
            .for_each(|(is_wanted, value)| *is_wanted |= !value.is_nan());
    }
    let (logits, outputs) = (logits(&well, &is_wanted), recipe.outputs(1));
    let has_depth = |row: usize| depth_m.is_none_or(|depth_m| !depth_m[row].is_nan());
    let samples = Vec::from_iter((0..logs.rows).map(|row| has_depth(row).then(|| well.grid.nearest(row))));
    for place in places {
        let log = on_grid(SCREENED[place].name);
        let of_sample = |at: usize| (!log[at].is_nan()).then(|| &logits.row(at)[outputs[place].range.clone()]);
        let mut decoded = decode::stretches(SCREENED[place].causes, &Vec::from_iter((0..well.grid.len).map(of_sample)));
        thin_beds::keep_edges(log, SCREENED[place].tolerance, &mut decoded);
        if SCREENED[place].name == "RHOB" {
            thin_beds::keep_coals(on_grid("CALI"), on_grid("DRHO"), &mut decoded);
        }
        for (row, value) in in_view[place].iter().flatten().enumerate() {
            let Some(at) = samples[row].filter(|&at| !value.is_nan() && decoded.is_in_doubt(at)) else { continue };
            verdicts[place].faults[row] = decoded.faults[at];
            verdicts[place].probability[row] = decoded.probability[at];
        }
    }
    verdicts
}

/// Always on the CPU, so that what is mended does not depend on the device.
fn logits(well: &Gridded, is_wanted: &[bool]) -> Matrix {
    let (recipe, member) = (&MODEL.recipe, &MODEL.members[0]);
    let [Fit::Network { architecture, weights }] = &member.fits[..] else { unreachable!("it is one network") };
    let compute = Compute::cpu().unwrap_or_else(|_| Compute::portable());
    let runner = |steps: usize| Runner::new(architecture, &compute, weights, steps);
    let windowing = Windowing { steps: WINDOW, ..Windowing::new(&architecture.settings(), recipe, &member.pipeline) };
    let frame = member.pipeline.frame(recipe, well);
    stitch::run(runner, windowing, &frame, well.grid.first_step, is_wanted, 0, PARTS_OF_A_WINDOW)
}
