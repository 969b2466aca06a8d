//! Telling the compressional sonic from the shear by physics, where names leave it open or are wrong.

use super::names::{self, Standard};
use super::naming::Naming;
use super::raw_well::Well;
use super::run::Run;
use super::sources::{Sources, WhyUnused};
use super::units::{Quantity, SLOWNESS_TIMES_VELOCITY};
use crate::base::diagnostic::hint::{CURVES, UNITS};
use crate::base::diagnostic::{Result, message};
use crate::base::stats;

/// No rock has a median Vp/Vs under this. Pure quartz has 1.48.
const LEAST_VP_VS: f64 = 1.25;
/// Above this, a shear log that shares a wrong label with the compressional one is likelier in the wrong unit too.
const GREATEST_VP_VS: f64 = 4.5;
/// Slower than any compressional wave in a borehole, and faster than any shear wave in sedimentary rock.
const ONLY_SHEAR_US_FT: f64 = 215.0;
const ONLY_COMPRESSIONAL_US_FT: f64 = 72.0;

/// The sources of one wave, as a slowness or as a velocity.
struct Wave {
    standard: &'static Standard,
    sources: Sources,
}

/// The sources of DTC, DTS, VP or VS. A velocity is a run of its slowness, and the reverse.
pub fn sources(well: &Well, standard: &'static Standard, naming: &Naming) -> Result<Sources> {
    let is_shear = names::same_measurement(standard.name, "DTS");
    let own = Wave::gather(well, standard, naming)?;
    let other_standard = names::known(if is_shear { "DTC" } else { "DTS" });
    // A fault in the other wave's settings is reported when that wave is read.
    let other = Wave::gather(well, other_standard, naming)
        .unwrap_or(Wave { standard: other_standard, sources: Sources::default() });
    let (mut compressional, mut shear) = if is_shear { (other, own) } else { (own, other) };
    assign_open_runs(&mut compressional, &mut shear);
    check_shear(well, &mut compressional, &mut shear);
    Ok(if is_shear { shear.sources } else { compressional.sources })
}

impl Wave {
    /// A slowness and its velocity get the same runs in the same order, so that they are always one log.
    fn gather(well: &Well, standard: &'static Standard, naming: &Naming) -> Result<Self> {
        let own = Sources::of_standard(well, standard, naming)?;
        let Some(reciprocal) = names::reciprocal(standard.name) else { return Ok(Self { standard, sources: own }) };
        let mut other = Sources::of_standard(well, names::known(reciprocal), naming)?;
        for runs in [&mut other.runs, &mut other.either_wave] {
            *runs = std::mem::take(runs).into_iter().map(|run| run.inverted(reciprocal)).collect();
        }
        let own_goes_first = if own.named == other.named { standard.quantity == Quantity::Slowness } else { own.named };
        let warnings = own.warnings.clone();
        let sources = if own_goes_first { merged(own, other) } else { merged(other, own) };
        Ok(Self { standard, sources: Sources { warnings, ..sources } })
    }

    fn slowness(&self, run: &Run) -> Vec<f64> {
        match self.standard.quantity {
            Quantity::Velocity => run.values.iter().map(|velocity| SLOWNESS_TIMES_VELOCITY / velocity).collect(),
            _ => run.values.clone(),
        }
    }

    /// The median of `slowness` over that of the first of this wave's runs that overlaps it, and that run.
    fn compare(&self, slowness: &[f64]) -> Option<(f64, &Run)> {
        self.sources.runs.iter().find_map(|run| {
            let ratios = slowness.iter().zip(self.slowness(run)).map(|(other, own)| other / own);
            let ratio = stats::median(ratios.filter(|ratio| ratio.is_finite() && *ratio > 0.0));
            (!ratio.is_nan()).then_some((ratio, run))
        })
    }
}

/// The columns of `more` that `first` lacks come after its own, unless the user has named those.
fn merged(mut first: Sources, mut more: Sources) -> Sources {
    if first.named {
        return first;
    }
    let is_new = |column: usize| !first.runs.iter().chain(&first.either_wave).any(|run| run.column == column);
    more.runs.retain(|run| is_new(run.column));
    more.either_wave.retain(|run| is_new(run.column));
    more.unused.retain(|unused| is_new(unused.column));
    first.unused.retain(|unused| !more.runs.iter().any(|run| run.column == unused.column));
    more.unused.retain(|unused| !first.unused.iter().any(|own| own.column == unused.column));
    first.runs.extend(more.runs);
    first.either_wave.extend(more.either_wave);
    first.unused.extend(more.unused);
    first
}

/// Gives each run that could be either wave to the one that its values fit. One that fits both goes to neither.
fn assign_open_runs(compressional: &mut Wave, shear: &mut Wave) {
    let is_shear = |slowness: &[f64]| {
        if let Some((ratio, _)) = compressional.compare(slowness) {
            return Some(ratio >= LEAST_VP_VS);
        }
        if let Some((ratio, _)) = shear.compare(slowness) {
            return Some(ratio > LEAST_VP_VS.recip());
        }
        let median = stats::median(slowness.iter().copied());
        (!(ONLY_COMPRESSIONAL_US_FT..ONLY_SHEAR_US_FT).contains(&median)).then_some(median >= ONLY_SHEAR_US_FT)
    };
    let verdicts = [&*compressional, &*shear].map(|wave| {
        wave.sources.either_wave.iter().map(|run| is_shear(&wave.slowness(run))).collect::<Vec<Option<bool>>>()
    });
    for ((wave, takes_shear), verdicts) in [(compressional, false), (shear, true)].into_iter().zip(verdicts) {
        for (mut run, is_shear) in std::mem::take(&mut wave.sources.either_wave).into_iter().zip(verdicts) {
            if is_shear.is_none() {
                wave.sources.leave(run.column, WhyUnused::Unsure);
            } else if is_shear == Some(takes_shear) {
                let name = if takes_shear { "shear" } else { "compressional" };
                run.why = format!("either wave by its mnemonic, and {name} by its values");
                run.warn(format!("can be either wave by its mnemonic; its values show it to be {name}"));
                wave.sources.runs.push(run);
            }
        }
    }
}

/// Takes out the shear runs that the compressional sonic shows to be something else.
fn check_shear(well: &Well, compressional: &mut Wave, shear: &mut Wave) {
    for mut run in std::mem::take(&mut shear.sources.runs) {
        let Some((ratio, other)) = compressional.compare(&shear.slowness(&run)) else {
            shear.sources.runs.push(run);
            continue;
        };
        let (other_column, other_label) = (other.column, other.label.clone());
        let label = &well.curves[run.column].unit;
        let shares_wrong_label = *label == well.curves[other_column].unit && run.read_as != other.read_as;
        let measured = format!("against {other_label} it gives a Vp/Vs of {ratio:.2}");
        let looks_swapped = (GREATEST_VP_VS.recip()..LEAST_VP_VS.recip()).contains(&ratio)
            && stats::pearson(&shear.slowness(&run), &compressional.slowness(other)) > 0.5;
        let fault = if ratio > GREATEST_VP_VS && shares_wrong_label {
            message!(
                "it shares the wrong label {label}, and {measured}; settle it with {hint}",
                hint = UNITS.entry("DTS", "UNIT")
            )
        } else if ratio >= LEAST_VP_VS {
            shear.sources.runs.push(run);
            continue;
        } else if looks_swapped {
            let (own, other) = (&run.label, &other_label);
            message!(
                "{own} is faster than {other} (Vp/Vs {ratio:.2}), so they are swapped or one has a wrong unit; pass \
                 {hint} {other_hint}, or {}",
                UNITS,
                hint = CURVES.entry("DTC", own),
                other_hint = CURVES.entry("DTS", other)
            )
        } else {
            message!("it is as fast as the compressional sonic, so it is not shear ({measured})")
        };
        if shear.sources.named {
            run.warn(message!("is used as shear because it was named, but {}", fault));
            shear.sources.runs.push(run);
            continue;
        }
        if looks_swapped && !compressional.sources.named {
            compressional.sources.runs.retain(|run| run.column != other_column);
            compressional.sources.leave(other_column, WhyUnused::Fault(fault.clone().into()));
        }
        shear.sources.leave(run.column, WhyUnused::Fault(fault.into()));
    }
}
