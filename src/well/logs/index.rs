//! A well's depth column as measured depth, and the site that goes with it.

use super::Logs;
use crate::base::diagnostic::hint::{CURVES, SITES};
use crate::base::diagnostic::{Result, changes_numbers, ensure, message};
use crate::base::stats;
use crate::well::identify::{self, DepthKind};
use crate::well::names::DEPTH;
use crate::well::naming::Naming;
use crate::well::raw_well::Well;
use crate::well::same_depth::SameDepth;
use crate::well::units::METRES_PER_FOOT;

impl Logs {
    /// For when the depth column has been read, or the well has none.
    pub(super) fn settle_depth_and_site(&mut self, well: &Well, naming: &Naming) -> Result<()> {
        let mut depth_m = self.depth_m().unwrap_or_default().to_vec();
        let (mut warnings, median_m) = (Vec::new(), stats::median(depth_m.iter().copied()));
        let metres_per_header_unit = if self.is_in_feet() { METRES_PER_FOOT } else { 1.0 };
        self.site = naming.sites.of(well, &mut warnings).in_metres(metres_per_header_unit).settled(median_m);
        warnings.into_iter().for_each(|warning| self.warn(warning));
        if let Some(column) = well.depth.filter(|_| !depth_m.is_empty()) {
            let same_depth = SameDepth::of(&depth_m);
            same_depth.snap(&mut depth_m);
            self.same_depth = same_depth.into();
            self.index_kind = identify::depth_kind(&well.curves[column]);
            if self.index_kind == DepthKind::Subsea {
                self.count_from_rig_floor(well, column, &mut depth_m);
            }
            self.insert(DEPTH, depth_m);
        }
        self.site.check_readings()
    }

    fn count_from_rig_floor(&mut self, well: &Well, column: usize, depth_m: &mut [f64]) {
        let what = format!("the index {} is a vertical depth below sea level", well.label(column));
        let Some(rig_floor_m) = self.site.rig_floor_m() else {
            let text = message!("{what}, and stands in for measured depth; {} gives the rig floor's height", SITES);
            return self.warn(changes_numbers!(Code::DepthReference, text));
        };
        // Negative depths have been read without their sign, but a hole on high ground may lie above the sea.
        let written = Vec::from_iter(stats::present(well.curves[column].numbers().unwrap_or_default()));
        let rises_to_zero = written.first() < written.last() && written.last() <= Some(&0.0);
        let is_above_sea = rises_to_zero && stats::present(depth_m).all(|own_m| own_m < rig_floor_m);
        depth_m.iter_mut().for_each(|own_m| *own_m = rig_floor_m + if is_above_sea { -*own_m } else { *own_m });
        self.index_kind = DepthKind::Vertical;
        self.warn(changes_numbers!(
            Code::DepthReference,
            "{what}; measured depth is taken to be that plus the rig floor's {rig_floor_m:.1} m, as in a vertical hole"
        ));
    }

    /// For `what` is placed by its measured depth, such as tops.
    pub fn check_counts_from_rig_floor(&self, what: &str) -> Result<()> {
        ensure!(
            self.index_kind != DepthKind::Subsea,
            "its depths count from sea level, and those of its {what} from the rig floor; give kb_m with {}",
            SITES
        );
        Ok(())
    }

    /// For a deviation survey, which would otherwise shorten a vertical depth once more.
    pub fn check_depth_is_measured(&self) -> Result<()> {
        ensure!(
            self.index_kind == DepthKind::Measured,
            "its depths are vertical already, so a deviation survey cannot apply; leave that out, or name a column of \
             measured depth with {}",
            CURVES.entry(DEPTH, "MNEMONIC")
        );
        Ok(())
    }
}
