//! The depth of burial, which follows from a well's site and its vertical depth.

use super::path::WellPath;
use super::site::{AIR_GAP_M, Site};
use crate::base::diagnostic::hint::{SITES, WATER_DEPTH_M};
use crate::base::diagnostic::{Result, Warning, assumption, changes_numbers, error, message};
use crate::base::stats;

/// The depth of each row below the seabed or the ground, which is negative above them. A header's water depth that
/// cannot be right is taken out of `site`, and a given one is an error.
pub fn burial_m(site: &mut Site, measured_m: &[f64], path: &WellPath, warnings: &mut Vec<Warning>) -> Result<Vec<f64>> {
    let mut burial_m = below_surface(measured_m, path, site);
    match site.surface() {
        Some(surface) if site.seabed().is_some() && stats::median(burial_m.iter().copied()) < 0.0 => {
            let fault = format!("a water depth of {:.0} m puts most of the log above the seabed", -surface.value);
            if surface.is_given() {
                return Err(error!("{fault}; check {} or {}", WATER_DEPTH_M, SITES));
            }
            let text = message!("by its header, {fault}, so that is not used; pass {}", WATER_DEPTH_M);
            warnings.push(changes_numbers!(Code::HeaderInDoubt, text));
            (site.water_depth, site.ground) = (None, None);
            burial_m = below_surface(measured_m, path, site);
        }
        Some(_) => {}
        None => warnings.push(assumption!(
            Code::Site,
            "the header gives no usable ground level or water depth, so the well is taken to be on land or in shallow \
             water; in deep water, pass {} or {}",
            WATER_DEPTH_M,
            SITES
        )),
    }
    Ok(burial_m)
}

fn below_surface(measured_m: &[f64], path: &WellPath, site: &Site) -> Vec<f64> {
    let (rig_floor_m, surface_m) = (site.rig_floor_m(), site.surface().map(f64::from));
    let shifted = |vertical: &[f64], by_m: f64| vertical.iter().map(|depth| depth + by_m).collect();
    let rig_on_land_m = rig_floor_m.filter(|height| height > AIR_GAP_M.end());
    let vertical_m = if path.surveyed_to_m.is_some() { path.vertical_at(measured_m) } else { measured_m.into() };
    if path.from_sea {
        let offsets = measured_m.iter().zip(&vertical_m).map(|(measured, subsea)| measured - subsea);
        let [least, greatest] = stats::quantiles(offsets, [0.0, 1.0]);
        // In a vertical hole that offset is the rig floor's height.
        let is_vertical = greatest - least < 0.5;
        let high_ground_m = Some(least).filter(|height| is_vertical && height > AIR_GAP_M.end());
        return shifted(&vertical_m, surface_m.or(rig_on_land_m).or(high_ground_m).unwrap_or(0.0));
    }
    let surface_m = surface_m.unwrap_or(0.0);
    let water_m = site.seabed().map_or(0.0, |seabed| -seabed.value);
    let air_gap_m = rig_floor_m.map(|height| height - surface_m - water_m).filter(|gap| AIR_GAP_M.contains(gap));
    shifted(&vertical_m, -water_m - air_gap_m.unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::site::{Length, Source};

    const MEASURED: [f64; 3] = [3000.0, 3100.0, 3200.0];

    fn subsea(depths_m: [f64; 3]) -> WellPath {
        WellPath::of_curve(&MEASURED, &depths_m, true, None).unwrap()
    }

    fn site(rig_floor: Option<f64>, ground: Option<f64>) -> Site {
        let length = |value| Length { source: Source::Unitless, ..Length::given(value) };
        Site { rig_floor: rig_floor.map(length), ground: ground.map(length), ..Site::default() }
    }

    /// The first row's burial, and how many things were said.
    fn top(site: Site, path: &WellPath, given_water_m: Option<f64>) -> (f64, usize) {
        let mut warnings = Vec::new();
        let mut site = Site { water_depth: given_water_m.map(Length::given), ..site }.in_metres(1.0);
        (burial_m(&mut site, &MEASURED, path, &mut warnings).unwrap()[0], warnings.len())
    }

    #[test]
    fn water_and_the_air_gap_are_taken_off() {
        assert_eq!(top(site(Some(25.0), Some(-2400.0)), &WellPath::vertical(), None), (575.0, 0));
        assert_eq!(top(site(Some(25.0), Some(-2400.0)), &WellPath::vertical(), Some(1000.0)), (1975.0, 0));
        assert_eq!(top(site(Some(1205.0), Some(1200.0)), &WellPath::vertical(), None), (2995.0, 0));
        assert_eq!(top(site(Some(-395.0), Some(-400.0)), &WellPath::vertical(), None), (2995.0, 0));
        assert_eq!(top(site(None, Some(-1000.0)).in_metres(0.3048), &WellPath::vertical(), None), (2695.2, 0));
    }

    #[test]
    fn vertical_depth_is_used_with_either_sign_and_across_gaps() {
        for subsea_m in [[2500.0, f64::NAN, 2600.0], [-2500.0, f64::NAN, -2600.0]] {
            let depths = subsea(subsea_m);
            let offshore = burial_m(&mut site(Some(25.0), Some(-500.0)), &MEASURED, &depths, &mut Vec::new());
            assert_eq!(offshore.unwrap(), [2000.0, 2050.0, 2100.0]);
            assert_eq!(top(site(None, Some(300.0)), &depths, None), (2800.0, 0));
        }
        let on_high_ground = subsea([1500.0, 1600.0, 1700.0]);
        assert_eq!(top(Site::default(), &on_high_ground, None), (3000.0, 1));
    }

    #[test]
    fn junk_is_passed_over_and_the_assumption_is_stated() {
        for ground in [None, Some(-2147483648.0), Some(110.0), Some(-5000.0)] {
            assert_eq!(top(site(Some(25.0), ground), &WellPath::vertical(), None), (2975.0, 1), "{ground:?}");
        }
        let mut too_deep = Site { water_depth: Some(Length::given(5000.0)), ..Site::default() };
        assert!(burial_m(&mut too_deep, &MEASURED, &WellPath::vertical(), &mut Vec::new()).is_err());
    }
}
