//! Whether a file's curve is a standard one, judged from its mnemonic, description, unit and values together.

use super::curve::Curve;
use super::heading::{Heading, QUALIFIERS, Term, Terms};
use super::names::{self, Standard};
use super::raw_well::Well;
use super::spread::Spread;
use super::unit_choice::{self, Claim};
use super::units::{self, Quantity};
pub use super::words::Words;
use crate::base::stats;

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// Its mnemonic is in the table, this far down the order of preference.
    Listed(usize),
    /// Its mnemonic is not in the table, but this evidence leaves no doubt.
    Recognised(&'static str),
    /// It may be the curve. The user is told, and decides.
    Possible,
    /// Its mnemonic stands for the compressional wave with one vendor and for the shear wave with another.
    EitherWave,
    /// Its mnemonic is in the table, but it is something else, for this reason.
    Overruled(String),
}

/// What descriptions say of one standard curve. Each list is of phrases, set apart by commas.
struct Wording {
    curves: &'static [&'static str],
    says: &'static str,
    /// These make it another curve, even under a listed mnemonic…
    denies: &'static str,
    /// …unless one of these stands beside them.
    confirms: &'static str,
}

const OTHER_RESISTIVITY: &str = "mud,filtrate,mudcake,water resistivity,fluid,borehole resistivity";
const FORMATION_RESISTIVITY: &str = "deep,medium,shallow,formation resistivity,corrected,flushed,invaded";

#[rustfmt::skip]
static WORDINGS: [Wording; 14] = [
    Wording { curves: &["TVDSS"], says: "subsea,sub sea,below sea level", denies: "", confirms: "" },
    Wording { curves: &["GR"], says: "gamma,gammaray", denies: "", confirms: "" },
    Wording { curves: &["RDEP"], says: "deep,true resistivity,formation resistivity",
        denies: OTHER_RESISTIVITY, confirms: FORMATION_RESISTIVITY },
    Wording { curves: &["RMED"], says: "medium", denies: OTHER_RESISTIVITY, confirms: FORMATION_RESISTIVITY },
    Wording { curves: &["RSHA"], says: "shallow,micro,flushed,invaded,rxo",
        denies: OTHER_RESISTIVITY, confirms: FORMATION_RESISTIVITY },
    Wording { curves: &["RHOB"], says: "bulk density,formation density,compensated density,corrected density",
        denies: "density correction,delta rho,fluid,mud,matrix density,grain,water density",
        confirms: "corrected,compensated bulk,formation density" },
    Wording { curves: &["DRHO"], says: "density correction,delta rho", denies: "", confirms: "" },
    Wording { curves: &["NPHI"], says: "neutron", denies: "", confirms: "" },
    Wording { curves: &["PEF"], says: "photoelectric,photo electric", denies: "", confirms: "" },
    Wording { curves: &["CALI"], says: "caliper,calliper,hole diameter", denies: "differential", confirms: "" },
    Wording { curves: &["BS"], says: "bit size", denies: "", confirms: "" },
    Wording { curves: &["SP"], says: "spontaneous,self potential", denies: "", confirms: "" },
    Wording { curves: &["DTC", "VP"], says: "compressional,p wave,sonic,acoustic,transit time,delta t,slowness",
        denies: "shear,s wave,stoneley", confirms: "compressional,p wave" },
    Wording { curves: &["DTS", "VS"], says: "shear,s wave",
        denies: "compressional,p wave,stoneley,shale", confirms: "shear,s wave" },
];

/// Words of a curve that was made from other curves, whatever it is called.
const MADE_UP: &str = "wellsonic,pred,predicted,prediction,syn,synth,synthetic,estimated,modelled,modeled,pseudo,\
    gardner,faust,castagna,substituted";
/// Words that keep an unlisted curve out: it was computed, or it measures something beside the rock.
const NO_MEASUREMENT: &str = "fill,dtc cal,p10,p90,est,calc,calculated,computed gamma,model,flag,qc,quality,err,error,\
    water resistivity,rwa,t mud,dt mud,mud delta,t fluid,dt fluid,fluid delta,slowness of mud,time of mud,time mud,\
    sig,sigma,std,deviation,uncertainty,min,max,minimum,maximum,ma,matrix slowness,matrix transit,matrix delta,shale,\
    clay,core,casing,cement,mud slowness,fluid slowness,mud transit,fluid transit,integrated,window,image,sector,\
    quadrant,uranium,thorium,potassium,standoff,seismic,checkshot,rms,interval velocity,average velocity,effective,\
    total porosity,crossplot,cross plot,neutron density,density neutron,short spacing density,near density";
const COUNTS: &str = "counts,count rate,cps";

/// No rock is as light as this over most of a well, and few muds are heavier.
const HEAVIEST_FLUID_G_CM3: f64 = 1.5;
/// Two resistivities of the formation correlate at least this well; the mud's follows temperature alone.
const FOLLOWS_FORMATION: f64 = 0.5;

/// The resistivity of rock changes by more than this factor within any log. That of water or mud hardly does.
const FORMATION_CONTRAST: f64 = 1.05;
/// Whole numbers within so narrow a range are classes, such as facies, whatever unit they would fit.
const MOST_CODES: f64 = 20.0;

impl Wording {
    fn of(standard: &Standard) -> Option<&'static Self> {
        WORDINGS.iter().find(|wording| wording.curves.contains(&standard.name))
    }

    fn is_denied_by(&self, words: &Words) -> bool {
        words.has(self.denies) && !words.has(self.confirms)
    }

    fn is_said_by(&self, words: &Words) -> bool {
        words.has(self.says) && !self.is_denied_by(words)
    }
}

/// Whether its description says that it was not measured.
pub fn is_made_up(curve: &Curve) -> bool {
    let words = Words::new(&curve.description);
    words.has(MADE_UP) && !words.has("for synthetic,seismogram")
}

/// What a column of depths is measured along and from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DepthKind {
    /// Along the hole, from the logs' depth reference.
    #[default]
    Measured,
    /// Vertically, from the logs' depth reference.
    Vertical,
    /// Vertically, from sea level.
    Subsea,
    /// Vertically, from the seismic datum.
    BelowDatum,
}

/// By its mnemonic, its unit and its description together.
pub fn depth_kind(depth: &Curve) -> DepthKind {
    let heading = Heading::new(&format!("{} {} {}", depth.mnemonic, depth.unit, depth.description));
    let names_sea_level = heading.has(Term::SeaLevel) || heading.has_word("lat");
    // `Depth (permanent datum MSL)` only says what the rig floor's height counts from.
    let is_of_a_height = !heading.has(Term::Vertical) && heading.has_word("datum,permanent,elevation,elev,above,amsl");
    match heading {
        _ if heading.has(Term::Measured) => DepthKind::Measured,
        _ if names_sea_level && !is_of_a_height && !heading.has_any(&[Term::RigFloor, Term::Ground]) => {
            DepthKind::Subsea
        }
        _ if heading.has(Term::Vertical) => DepthKind::Vertical,
        _ => DepthKind::Measured,
    }
}

/// `None` if nothing suggests that `curve` is `standard`.
pub fn judge(well: &Well, curve: &Curve, standard: &Standard) -> Option<Verdict> {
    let rank = standard.rank(&curve.mnemonic);
    let meanings = names::meanings_if_ambiguous(&curve.mnemonic);
    let is_called_depth = || names::STANDARD[0].rank(&curve.mnemonic).is_some();
    if standard.name == "TVDSS" && is_called_depth() && depth_kind(curve) == DepthKind::Subsea {
        return Some(Verdict::Listed(names::LAST_RANK));
    }
    if rank.is_none() && !meanings.contains(&standard.name) {
        return judge_unlisted(curve, standard);
    }
    if standard.quantity.excludes(&curve.unit) {
        // A vertical section called VS, or methane called C1, is too common to remark on.
        let is_homonym = ["VS", "VEL", "C1"].contains(&names::tidy(&curve.mnemonic).as_str());
        let why = format!("it is labelled {}, which is no unit of {}", curve.unit, standard.name);
        return (!is_homonym).then_some(Verdict::Overruled(why));
    }
    let description = Words::new(&curve.description);
    let wording = Wording::of(standard);
    let is_counts = units::is_blank(&curve.unit) && description.has(COUNTS);
    if is_counts || wording.is_some_and(|wording| wording.is_denied_by(&description)) {
        let why = format!("its description is `{}`", curve.description);
        return (meanings.len() < 2).then_some(Verdict::Overruled(why));
    }
    let listed = Verdict::Listed(rank.unwrap_or(names::LAST_RANK));
    if meanings.is_empty() {
        return Some(listed);
    }
    match standard.name {
        "DTC" | "VP" if description.has("compressional,p wave,sonic velocity") => Some(listed),
        "DTS" | "VS" if description.has("shear,s wave") => Some(listed),
        "DTS" | "VS" if description.has("sonic velocity") => None,
        "DTC" | "VP" | "DTS" | "VS" => Some(Verdict::EitherWave),
        "RMED" if description.has("medium") || follows_deep_resistivity(well, curve) => Some(listed),
        "RMED" => Some(Verdict::Possible),
        "DRHO" => plausible_median(curve, standard).map(|_| listed),
        _ => judge_ambiguous_density(curve, standard, &description, listed),
    }
}

/// A mnemonic such as DENSITY or DENC is the rock's bulk density only if its values are.
fn judge_ambiguous_density(curve: &Curve, rhob: &Standard, description: &Words, listed: Verdict) -> Option<Verdict> {
    let median = plausible_median(curve, rhob);
    let is_correction = || names::standard("DRHO").and_then(|drho| plausible_median(curve, drho)).is_some();
    match median {
        Some(median) if median < HEAVIEST_FLUID_G_CM3 && !description.has("bulk") => {
            Some(Verdict::Overruled(format!("its values (median {median:.2} g/cm3) are a fluid's")))
        }
        None if is_correction() => Some(Verdict::Overruled("its values are a density correction's".into())),
        _ => Some(listed),
    }
}

fn follows_deep_resistivity(well: &Well, curve: &Curve) -> bool {
    let logarithms = |curve: &Curve| curve.numbers().unwrap_or_default().iter().map(|v| v.ln()).collect::<Vec<f64>>();
    let is_deep = |other: &&Curve| names::recognise(&other.mnemonic).is_some_and(|standard| standard.name == "RDEP");
    let follows = |deep: &Curve| stats::pearson(&logarithms(curve), &logarithms(deep)).abs() > FOLLOWS_FORMATION;
    well.curves.iter().filter(is_deep).any(follows)
}

fn judge_unlisted(curve: &Curve, standard: &Standard) -> Option<Verdict> {
    let has_unit = standard.quantity.unit(&curve.unit).is_some();
    let wording = Wording::of(standard).filter(|_| has_unit || units::is_blank(&curve.unit))?;
    // A table has no descriptions, but its headings may be whole words.
    let heading = Heading::new(&curve.mnemonic);
    let words = Words::new(&format!("{} {} {}", curve.mnemonic, heading.words.join(" "), curve.description));
    let own_qualifiers = if standard.name == "DRHO" { &[Term::Correction, Term::Increment][..] } else { &[] };
    // `Total gamma ray` is a gamma ray.
    if heading.terms.has_any(QUALIFIERS.without(Terms::of(own_qualifiers)).without(Terms::of(&[Term::Statistic]))) {
        return None;
    }
    if [MADE_UP, NO_MEASUREMENT, COUNTS].iter().any(|list| words.has(list)) || wording.is_denied_by(&words) {
        return None;
    }
    let is_other_curve = |other: &&Standard| Wording::of(other).is_none_or(|own| !own.is_denied_by(&words));
    if names::recognise(&curve.mnemonic).filter(is_other_curve).is_some() {
        return None;
    }
    let is_named_like = standard.resembles(&curve.mnemonic);
    // Many curves are a density or a resistivity of something, so that word needs a name like the curve's beside it.
    let names_quantity = match standard.quantity {
        Quantity::Density => {
            words.has("density") && (is_named_like || curve.description.eq_ignore_ascii_case("density"))
        }
        Quantity::Resistivity => {
            words.has("resistivity") && is_named_like && !is_described_as_another(standard, &words)
        }
        _ => false,
    };
    let is_described = wording.is_said_by(&words) || names_quantity;
    let verdict = match (has_unit, is_described, is_named_like) {
        (true, true, _) => Verdict::Recognised("its description, unit and values"),
        (false, true, true) => Verdict::Recognised("its name, description and values"),
        (_, true, _) | (_, _, true) => Verdict::Possible,
        (true, false, false) if unit_is_telling(standard) && !is_described_as_another(standard, &words) => {
            Verdict::Possible
        }
        _ if standard.is_sonic() && standard.is_a_letter_from(&curve.mnemonic) => Verdict::Possible,
        _ if standard.name == "RDEP" && heading.terms == Terms::of(&[Term::Resistivity]) => Verdict::Possible,
        _ => return None,
    };
    plausible_median(curve, standard)?;
    // Parameters, such as a matrix density, are often stored as constant curves.
    let [least, greatest] = stats::quantiles(curve.numbers()?.iter().copied(), [0.0, 1.0]);
    let is_whole = |value: f64| value.fract() == 0.0;
    let are_codes = greatest - least < MOST_CODES && stats::present(curve.numbers()?).all(is_whole);
    if are_codes && !has_unit && !is_described && standard.name != "BS" {
        return None;
    }
    let follows_no_rock = standard.quantity == Quantity::Resistivity && greatest < FORMATION_CONTRAST * least;
    let verdict = if follows_no_rock { Verdict::Possible } else { verdict };
    (least < greatest || standard.name == "BS").then_some(verdict)
}

/// Whether few curves but this one have its unit. Many are in v/v, inches, metres or millivolts.
fn unit_is_telling(standard: &Standard) -> bool {
    let quantities = [Quantity::Gamma, Quantity::Photoelectric, Quantity::Slowness];
    quantities.contains(&standard.quantity) || ["RDEP", "RHOB"].contains(&standard.name)
}

fn is_described_as_another(standard: &Standard, words: &Words) -> bool {
    WORDINGS.iter().any(|other| !other.curves.contains(&standard.name) && other.is_said_by(words))
}

/// The median in the standard unit, if the values suit the curve under its label, or in some unit if it has none.
fn plausible_median(curve: &Curve, standard: &Standard) -> Option<f64> {
    let values = curve.numbers()?;
    let unit = match standard.quantity.unit(&curve.unit) {
        Some(labelled) => labelled,
        None => unit_choice::decide(standard, Claim::Label(""), Spread::of(values)).ok()?.unit,
    };
    let median = unit.to_standard(Some(Spread::of(values).median).filter(|own| !own.is_nan()).unwrap_or(0.0));
    (standard.typical.0..=standard.typical.1).contains(&median).then_some(median)
}
