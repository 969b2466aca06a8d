//! One of a file's wells as a model reads it, in training as in scoring.

use super::screen;
use crate::base::diagnostic::{self, Placed, Result, changes_numbers, ensure};
use crate::base::stats;
use crate::formats::tops::Tops;
use crate::formats::{SHALLOWEST_DEPTH, WellFile};
use crate::well::{Logs, Naming, Top, Well};

/// The `wanted` curves of one of a file's wells, with its tops.
pub fn read_logs(
    file: &WellFile,
    well: &Well,
    wanted: &[String],
    naming: &Naming,
    tops: Option<&Tops>,
) -> Result<Logs> {
    let mut logs = Logs::new(well, wanted, naming).at(file.place(well))?;
    logs.add_for_screening(well, naming);
    screen::accept_own_edits(&mut logs);
    if let Some(tops) = tops {
        attach_tops(&mut logs, tops, well).at(file.place(well))?;
    }
    logs.warnings = diagnostic::placed(&logs.warnings, file.place(well));
    Ok(logs)
}

/// Gives `logs` the tops that stand under the well's name, its identifier or its file's name.
pub fn attach_tops(logs: &mut Logs, tops: &Tops, well: &Well) -> Result<()> {
    let own = tops.of(well.known_as());
    if !own.is_empty() {
        logs.check_counts_from_rig_floor("tops")?;
    }
    if let [_, .., Top { formation, depth_m }] = &own[..] {
        let middle_m = stats::median(logs.depth_m().unwrap_or_default().iter().copied());
        ensure!(
            !(*depth_m < SHALLOWEST_DEPTH && middle_m > 10.0 * SHALLOWEST_DEPTH),
            "its deepest top, {formation}, is at {depth_m} m, far above its logs; if that means {:.0} m, write the tops \
             in metres, without a mark between the thousands",
            1000.0 * depth_m
        );
    }
    logs.tops = own;
    if tops.assumes_metres && !logs.tops.is_empty() && logs.is_in_feet() {
        logs.warnings.push(changes_numbers!(Code::Unit, "the well is in feet, and its tops have no unit, so they are read as metres; say which in their heading, as \
             in top_md_ft or top_md_m"));
    }
    Ok(())
}
