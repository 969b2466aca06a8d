//! The standard curves, and the vendor mnemonics that stand for each.
//!
//! A config may call a curve by a mnemonic of `STANDARD`, and its model then stores that name and relies on the unit
//! and the transform that go with it. So those lists must never gain or lose a mnemonic: new ones go into `MORE`.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::heading::{Heading, roles};
use super::matrix_names::without_matrix;
use super::units::Quantity;

pub const DEPTH: &str = "DEPTH";
pub const BURIAL: &str = "BURIAL";
/// The range of a curve of which nothing is known. Programs write 1e30 and the like for a null.
pub const UNBOUNDED: (f64, f64) = (-1e29, 1e29);
/// After every listed mnemonic in the order of preference.
pub const LAST_RANK: usize = 1000;
const PLAIN_WORDS_RANK: usize = LAST_RANK - 2;

#[derive(Debug)]
pub struct Standard {
    pub name: &'static str,
    pub unit: &'static str,
    pub description: &'static str,
    pub quantity: Quantity,
    /// A sample outside this range is not physical.
    pub valid: (f64, f64),
    /// A well's median lies in this range. It tells units apart.
    pub typical: (f64, f64),
    /// In order of preference.
    mnemonics: &'static str,
}

const fn curve(
    [name, unit, description]: [&'static str; 3],
    quantity: Quantity,
    [valid, typical]: [(f64, f64); 2],
    mnemonics: &'static str,
) -> Standard {
    Standard { name, unit, description, quantity, valid, typical, mnemonics }
}

const OHM_M: [(f64, f64); 2] = [(0.01, 100_000.0), (0.01, 100_000.0)];
const METRES: [(f64, f64); 2] = [(-15_000.0, 15_000.0), (-12_500.0, 12_500.0)];
const INCHES: [(f64, f64); 2] = [(2.0, 45.0), (2.5, 40.0)];

#[rustfmt::skip]
pub static STANDARD: [Standard; 18] = [
    curve([DEPTH, "m", "Measured depth"], Quantity::Length, METRES,
        "DEPTH DEPT MD DEPTH_MD MDEPTH DEPTH_M MD_M DEPT_M MEASURED_DEPTH TDEP DEP DPTH DMEA MDKB MDRT AHD TIEFE \
         PROFONDEUR PROFUNDIDAD PROFUNDIDADE DYBDE ГЛУБИНА"),
    curve(["TVDSS", "m", "True vertical depth below sea level"], Quantity::Length, METRES,
        "TVDSS TVD_SS SSTVD TVDMSL TVD_MSL TVDSS_M"),
    curve([BURIAL, "m", "Depth below the seabed or the ground"], Quantity::Length, METRES, "BURIAL"),
    curve(["GR", "gAPI", "Gamma ray"], Quantity::Gamma, [(0.0, 1500.0), (0.0, 1500.0)],
        "GR ECGR GRD GRARC GR_ARC GR_EDTC ECGR_EDTC GRC GRCO GR_COR HGR EHGR SGR HSGR GRS GRR GRGC GRTO GRMA GRMA_FILT \
         GR_CDR GR_IMP GR_RAB GRM1 GRAM GRAX GRAFM GRCFM GRCX DGRC DGRCC SGRC ARC_GR GAM GAMMA GAMMA_RAY GAMMARAY GRN \
         NGR GR1 GR2 GRDE GRDI GRZ"),
    curve(["RDEP", "ohm.m", "Deep resistivity"], Quantity::Resistivity, OHM_M,
        "RDEP RD RT ATRT RDEEP RESD RES_DEEP DEEP_RES DRES HRD ILD RILD IDPH LLD RLLD HLLD RLA5 RT_HRLT AT90 AHT90 \
         AF90 AHF90 AO90 AHO90 AIT90 RT90 HDRS HO90 M2R9 M2RX M1R9 MLR4C DDLL RTAO R85O P34H P40H P40H_COR A40H A34H P40L \
         ATR RAD RACEHM RACELM RPCEHM RPCELM RACHM RPCHM RPD SEDP R39P BDAV RES_BD CILD CIDP COND"),
    curve(["RMED", "ohm.m", "Medium resistivity"], Quantity::Resistivity, OHM_M,
        "RMED RESM RES_MED HRM ILM RILM IMPH LLM RLA3 AT30 AHT30 AF30 AHF30 AO30 AT60 AF60 RT30 HMRS M2R3 M2R6 MLR2C \
         R40O P28H P22H A28H A22H RPM_RES SEMP R27P BMAV RES_BM RM CILM CIMP"),
    curve(["RSHA", "ohm.m", "Shallow resistivity"], Quantity::Resistivity, OHM_M,
        "RSHA RS RSHAL RESS RES_SHAL SRES ATRX LLS RLLS HLLS RLA1 RLA2 SFLU SFL SFLA LL8 RLL3 SN AT10 AHT10 AF10 AHF10 \
         AO10 AT20 RT10 M2R1 M2R2 MLR1C DSLL R20O P16H P16H_COR A16H PSR RPS RPCESHM SESP SEXP R15P BSAV RES_BS RXO RXOZ \
         MSFL"),
    curve(["RHOB", "g/cm3", "Bulk density"], Quantity::Density, [(1.0, 3.5), (1.0, 3.5)],
        "RHOB RHOZ HROM ZDEN ZDNC DEN DENS DENSITY BULK_DENSITY RHO RHOM RHO8 RHOBC DENB DENC HDEN ROBB ROBU RHON IDRO \
         BDCM BDCFM ABDCM SBD2 SBDC ALCDLC"),
    curve(["DRHO", "g/cm3", "Density correction"], Quantity::Density, [(-1.0, 1.0), (-0.5, 0.5)],
        "DRHO HDRA ZCOR DCOR DRH DRHB DENCOR CORR_DEN DRHM DRHFM SCO2 ALDCLC"),
    curve(["NPHI", "v/v", "Neutron porosity"], Quantity::Porosity, [(-0.15, 1.0), (-0.05, 1.0)],
        "NPHI TNPH HTNP TNP NPOR CNC CNCF CN CNL CNLS NEU NEUT NEUTRON PHIN NPHI_LS NPHI_LIM NPLS NPRL HNPO TNPH_LIM \
         APLC BPHI TNPL NPCKLFM NPLM NPCLM SNP"),
    curve(["PEF", "b/e", "Photoelectric factor"], Quantity::Photoelectric, [(0.0, 30.0), (0.0, 100.0)],
        "PEF PEFZ PE PEF8 PEFL PDPE PEB DPEM DPEFM SNP2 ALPELC"),
    curve(["CALI", "in", "Caliper"], Quantity::Diameter, INCHES,
        "CALI CAL HCAL HDAR DCAV CALIPER CAL1 CALX CALY CALS CALD C1 C13 CLDC LCAL UCAV HORD ACAL CALCM HSI"),
    curve(["BS", "in", "Bit size"], Quantity::Diameter, INCHES, "BS BIT BITSIZE BIT_SIZE BSZ"),
    curve(["SP", "mV", "Spontaneous potential"], Quantity::Potential, [(-1000.0, 1000.0), (-1000.0, 1000.0)],
        "SP SSP SPC SPBL SPDH SPCG"),
    curve(["DTC", "us/ft", "Compressional slowness"], Quantity::Slowness, [(40.0, 240.0), (40.0, 200.0)],
        "DTC DTCO BATC DT DT4P DTP AC ACCO DTCOMP DT_COMP DT24 DT24QI DTLN DTLF DTL DT35 DTCR DTRP DTBC DTPM DTC_FINAL \
         SONIC SON"),
    curve(["DTS", "us/ft", "Shear slowness"], Quantity::Slowness, [(60.0, 650.0), (65.0, 600.0)],
        "DTS DTSM DT4S DTSH ACS DTSHEAR DT_SHEAR DTSD DTRS DTSM_FAST DTSFAST DTS_FINAL DTSXX DTSYY DTXX DTYY"),
    curve(["VP", "m/s", "Compressional velocity"], Quantity::Velocity, [(1270.0, 7620.0), (1400.0, 7620.0)],
        "VP VEL_P PVEL P_VEL VELP VCOMP VEL"),
    curve(["VS", "m/s", "Shear velocity"], Quantity::Velocity, [(468.0, 5080.0), (468.0, 4700.0)],
        "VS VEL_S SVEL S_VEL VELS VSHEAR"),
];

/// Further mnemonics that files use, less preferred than those of `STANDARD`.
#[rustfmt::skip]
static MORE: [(&str, &str); 16] = [
    (DEPTH, "M_DEPTH M_DEPT DEPTH_MEASURED MEAS_DEPTH DEPTHMD"),
    ("TVDSS", "TVDSL TVD_SUBSEA"),
    (BURIAL, "TVDBML TVD_BML TVDML"),
    ("GR", "GAMN GAM_NAT NAT_GAMMA NATURAL_GAMMA GRDS GRNORM GRHR HRGR GGCE GRGM RGR"),
    ("RDEP", "HRDEP HILD HRT DEEP_RESISTIVITY RTCH AE90 AS90 ASF90 RF90 RO90 M2RX1 P34L A40L A34L P34H_COR LL7 LL3"),
    ("RMED", "HRMED HILM MEDIUM_RESISTIVITY AE30 AE60 AO60 AHT60 AHF60 AHO30 AHO60 RT60 RLA4 R60O P28L A28L P22L A22L"),
    ("RSHA", "HRS HRSHA SHALLOW_RESISTIVITY AE10 AF20 AO20 AHT20 AHF20 AHO10 RT20 SGRD P16L A16L P10H RXO8"),
    ("RHOB", "HRHOB HRHO RHOC RHOBZ ZDENC DENSB BULK_DEN"),
    ("DRHO", "HDRHO HDRH DENSITY_CORRECTION"),
    ("NPHI", "HNPHI HTNPH NEUTRON_POROSITY CNPOR NPHL CNCC NPRS NPRD NPSS NPDL NPHS NPHD CNSS CNDL TNPS TNPD APSC APDC \
              NPSM NPDM"),
    ("PEF", "HPEF PEFC"),
    ("CALI", "HCALI CAL2 CALR"),
    ("BS", "HBS"),
    ("SP", "HSP"),
    ("DTC", "HDT HAC HDTC HDTCO DT4C DTCM DELTA_T DT_P DT_C DT_COMPRESSIONAL"),
    ("DTS", "HDTS HDTSM DT_S DTSM_SLOW DTSSLOW"),
];

/// Mnemonics that mean different things with different vendors, and the standard curves that each can be. The
/// description or the values must say which; RM and HRM can also be the mud's resistivity, and DENSITY a fluid's.
static AMBIGUOUS: [(&str, &[&str]); 5] = [
    ("SVEL", &["VP", "VS"]),
    ("DTRS", &["DTC", "DTS"]),
    ("RM HRM", &["RMED"]),
    ("DENC", &["RHOB", "DRHO"]),
    ("DENSITY DENS RHO RHOM", &["RHOB"]),
];

/// Last words of a mnemonic that mark an edited copy of a curve, and one that is not edited.
const EDITED: &str = "ED EDT EDIT EDITED DESPIKED DESPIKE DSP CLEANED";
const RAW: &str = "RAW ORIG UNC";
/// Other last words that mark a copy, a pass or a tool, not another measurement.
const COPY: &str = "RT RM MERGED MERGE MRG SPLICE SPLICED LOG FINAL FIN COR CORR CORRECTED MAIN REP REPEAT RUN R HR \
                    FILT MH CS I WL LWD MWD NAT";
/// Words before or after a mnemonic that may say that it holds a logarithm. Longer ones come first.
const LOGARITHMS: [&str; 5] = ["LOG10", "LOGE", "LOG", "LN", "LG"];
/// The endings that a name in a config may have and still stand for its standard curve. Like `STANDARD`, fixed.
const CONFIG_ENDINGS: [&str; 9] = ["_RT", "_RM", "_ED", "_EDIT", "_EDITED", "_MERGED", "_SPLICE", "_RAW", "_LOG"];

/// A mnemonic in capitals, with spaces and hyphens as underscores.
pub fn tidy(mnemonic: &str) -> String {
    mnemonic.split([' ', '-', '\u{a0}']).filter(|w| !w.is_empty()).collect::<Vec<_>>().join("_").to_uppercase()
}

/// The parts of a mnemonic between its punctuation.
pub fn words(mnemonic: &str) -> impl DoubleEndedIterator<Item = &str> {
    mnemonic.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// A mnemonic as the table would spell it, and then without each last word that only marks a copy:
/// `DT_ED_2`, `DT_ED`, `DT`. An element of an array, such as `GR[3]`, is no copy.
fn forms(mnemonic: &str) -> Vec<String> {
    let upper = mnemonic.to_uppercase();
    let mut words: Vec<&str> = words(&upper).collect();
    let mut forms = vec![words.join("_")];
    while let ([_, .., last], false) = (&words[..], mnemonic.ends_with(']')) {
        let unnumbered = last.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_copy_number = unnumbered.is_empty() && last.len() == 1;
        if !is_copy_number && ![EDITED, RAW, COPY].iter().any(|list| is_among(list, unnumbered)) {
            break;
        }
        words.pop();
        forms.push(words.join("_"));
    }
    forms
}

/// Whether two mnemonics differ only in words that mark a copy.
pub fn are_copies(a: &str, b: &str) -> bool {
    forms(a).last() == forms(b).last()
}

/// Whether `mnemonic` is a rawer copy of `other`, whose gaps may then be bad data that was cut out on purpose.
pub fn is_less_edited(mnemonic: &str, other: &str) -> bool {
    let has = |mnemonic: &str, list: &str| words(&mnemonic.to_uppercase()).skip(1).any(|word| is_among(list, word));
    (has(mnemonic, RAW) && !has(other, RAW)) || (has(other, EDITED) && !has(mnemonic, EDITED))
}

/// The standard curves that an ambiguous mnemonic can be; none for any other.
pub fn meanings_if_ambiguous(mnemonic: &str) -> &'static [&'static str] {
    let forms = forms(mnemonic);
    let entry = AMBIGUOUS.iter().find(|(list, _)| forms.iter().any(|form| is_among(list, form)));
    entry.map_or(&[], |(_, meanings)| meanings)
}

/// A standard curve, and a mnemonic's place in its order of preference.
#[derive(Clone, Copy)]
struct Listing {
    standard: &'static Standard,
    rank: usize,
}

static LISTINGS: LazyLock<HashMap<&str, Listing>> = LazyLock::new(|| {
    let mut listings = HashMap::new();
    for standard in &STANDARD {
        let more = MORE.iter().filter(|(name, _)| *name == standard.name).flat_map(|(_, more)| more.split(' '));
        for (position, mnemonic) in standard.mnemonics.split(' ').chain(more).enumerate() {
            listings.insert(mnemonic, Listing { standard, rank: 2 * position });
        }
    }
    listings
});

/// A copy ranks just after its original.
fn listing_as_written(mnemonic: &str) -> Option<Listing> {
    let forms = forms(mnemonic);
    let listed = forms.iter().enumerate().find_map(|(cuts, form)| Some((cuts > 0, LISTINGS.get(form.as_str())?)));
    let with_matrix = || {
        let found = LISTINGS.get(without_matrix(forms.last()?)?)?;
        (found.standard.quantity == Quantity::Porosity).then_some((true, found))
    };
    match listed.or_else(with_matrix) {
        Some((is_copy, found)) => Some(Listing { rank: found.rank + usize::from(is_copy), ..*found }),
        None => in_plain_words(mnemonic, &forms).map(|standard| Listing { standard, rank: PLAIN_WORDS_RANK }),
    }
}

/// The standard curve of a heading such as `ResDeep`.
fn in_plain_words(mnemonic: &str, forms: &[String]) -> Option<&'static Standard> {
    if !mnemonic.contains(char::is_alphabetic) {
        return None;
    }
    let spellings = std::iter::once(mnemonic).chain(forms.iter().skip(1).map(String::as_str));
    let role = spellings.map(Heading::new).find_map(|heading| roles::LOGS.iter().find(|role| role.suits(&heading)))?;
    standard(role.name)
}

/// A curve's logarithm ranks after all of its other forms.
fn listing(mnemonic: &str) -> Option<Listing> {
    match split_logarithm(mnemonic) {
        Some((word, found)) if word != "LOG" => Some(Listing { rank: LAST_RANK + found.rank, ..found }),
        Some((_, found)) => Some(Listing { rank: found.rank + 1, ..found }),
        None => listing_as_written(mnemonic),
    }
}

/// The word for a logarithm in `ILD_log10` or `ln(RT)`, and the listing of what stands beside it.
fn split_logarithm(mnemonic: &str) -> Option<(&'static str, Listing)> {
    let whole = words(&mnemonic.to_uppercase()).collect::<Vec<_>>().join("_");
    let beside = |word: &'static str| {
        let rest = whole.strip_prefix(word).or_else(|| whole.strip_suffix(word))?;
        Some((word, listing_as_written(rest)?))
    };
    LOGARITHMS.into_iter().filter(|_| !LISTINGS.contains_key(whole.as_str())).find_map(beside)
}

/// The word, in capitals, by which a mnemonic may say that it holds a curve's logarithm.
pub fn logarithm_in(mnemonic: &str) -> Option<&'static str> {
    forms(mnemonic).iter().find_map(|form| split_logarithm(form)).map(|(word, _)| word)
}

impl Standard {
    /// How far down the order of preference `mnemonic` is, if it stands for this curve.
    pub fn rank(&self, mnemonic: &str) -> Option<usize> {
        listing(mnemonic).filter(|found| found.standard.name == self.name).map(|found| found.rank)
    }

    /// Whether a word of `mnemonic` is one of this curve's, with or without a number or a leading H.
    pub fn resembles(&self, mnemonic: &str) -> bool {
        let is_own = |word: &str| LISTINGS.get(word).is_some_and(|found| found.standard.name == self.name);
        let is_like = |word: &str| {
            let unnumbered = word.trim_end_matches(|c: char| c.is_ascii_digit());
            let holds_name = self.name.len() > 2 && word.contains(self.name);
            holds_name || is_own(word) || is_own(unnumbered) || word.strip_prefix('H').is_some_and(is_own)
        };
        words(&mnemonic.to_uppercase()).any(is_like)
    }

    /// Whether `mnemonic` is one of this curve's with one more letter before or after it, as `MDT` is.
    pub fn is_a_letter_from(&self, mnemonic: &str) -> bool {
        let upper = mnemonic.to_uppercase();
        let shortened = [upper.get(1..), upper.get(..upper.len().saturating_sub(1))];
        shortened.into_iter().flatten().any(|rest| LISTINGS.get(rest).is_some_and(|own| own.standard.name == self.name))
    }

    pub fn is_sonic(&self) -> bool {
        matches!(self.quantity, Quantity::Slowness | Quantity::Velocity)
    }
}

pub fn standard(name: &str) -> Option<&'static Standard> {
    STANDARD.iter().find(|s| s.name == name)
}

/// The standard curve of a name that is written in the source.
pub fn known(name: &str) -> &'static Standard {
    standard(name).expect("a standard name")
}

/// The standard curve that a file's mnemonic is listed under.
pub fn recognise(mnemonic: &str) -> Option<&'static Standard> {
    listing(mnemonic).map(|found| found.standard)
}

/// The standard curve whose unit and range hold for `name`, which a config may give as a vendor's mnemonic.
pub fn described(name: &str) -> Option<&'static Standard> {
    standard(name).or_else(|| {
        let name = tidy(name);
        let numbered = name.rsplit_once([':', '_', '.']).filter(|(_, n)| n.len() == 1 && n.parse::<u8>().is_ok());
        let ended = || CONFIG_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending));
        let root = numbered.map(|(root, _)| root).or_else(ended).unwrap_or(&name);
        STANDARD.iter().find(|s| is_among(s.mnemonics, &name) || is_among(s.mnemonics, root))
    })
}

/// The standard name of a curve in a config: DTC for `DT`. Any other name stays.
pub fn canonical(name: &str) -> &str {
    described(name).map_or(name, |standard| standard.name)
}

/// DTC for VP and DTS for VS. Any other name stays.
pub fn as_slowness(name: &str) -> &str {
    reciprocal(name).filter(|other| other.starts_with("DT")).unwrap_or(name)
}

/// The velocity of a slowness, or the slowness of a velocity.
pub fn reciprocal(name: &str) -> Option<&'static str> {
    [("DTC", "VP"), ("VP", "DTC"), ("DTS", "VS"), ("VS", "DTS")].iter().find(|p| p.0 == name).map(|p| p.1)
}

/// Whether two names hold one measurement, so that either gives the other away.
pub fn same_measurement(a: &str, b: &str) -> bool {
    let family = |name: &str| {
        let bare = ["_FILL_P10", "_FILL_P90", "_FILL", "_PRED", "_P10", "_P90"]
            .iter()
            .find_map(|e| name.strip_suffix(e))
            .unwrap_or(name);
        let known = recognise(bare).map_or(bare, |s| s.name);
        reciprocal(known).map_or(known, |other| other.min(known)).to_owned()
    };
    family(a) == family(b)
}

/// Depths place a sample; they say nothing of the rock.
pub fn is_position(name: &str) -> bool {
    described(name).is_some_and(|s| s.quantity == Quantity::Length)
}

/// Whether a mnemonic is listed under a standard curve other than a depth.
pub fn is_a_log(mnemonic: &str) -> bool {
    recognise(mnemonic).is_some_and(|standard| standard.quantity != Quantity::Length)
}

/// Whether a mnemonic is one of those that the user has `named`, however either is spelt.
pub fn is_named(mnemonic: &str, named: &[String]) -> bool {
    named.iter().any(|own| tidy(own) == tidy(mnemonic))
}

/// Whether an index with this mnemonic or unit counts time.
pub fn is_time(mnemonic: &str, unit: &str) -> bool {
    const NAMES: &str = "TIME TIM ETIM DATE DATETIME DATE_TIME TIMESTAMP TWT OWT TWTT ELAPSED_TIME TIME_1900";
    const UNITS: &str = "s sec secs seconds ms msec min h hr hhmmss hh:mm:ss";
    forms(mnemonic).iter().any(|form| is_among(NAMES, form)) || UNITS.split(' ').any(|u| u.eq_ignore_ascii_case(unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_mnemonic_stands_for_two_curves() {
        for standard in &STANDARD {
            let more = MORE.iter().filter(|(name, _)| *name == standard.name).flat_map(|(_, more)| more.split(' '));
            for mnemonic in standard.mnemonics.split(' ').chain(more) {
                assert_eq!(recognise(mnemonic).unwrap().name, standard.name, "{mnemonic}");
            }
        }
    }

    #[test]
    fn the_names_that_stored_models_rely_on_are_those_of_the_first_release() {
        let first = STANDARD.iter().filter(|standard| standard.name != BURIAL);
        let pairs = first.flat_map(|s| s.mnemonics.split(' ').map(|m| format!("{}={m}", s.name)));
        let sorted: std::collections::BTreeSet<String> = pairs.collect();
        let digest = crate::base::files::sha256(Vec::from_iter(sorted).join(" ").as_bytes());
        assert_eq!(
            digest, "4aa5994445a71e7b1b25d86170181bf241573b1d4ba4d72af6906a1cdbfbec53",
            "add new mnemonics to MORE"
        );
        assert!(described("A16L").is_none() && described("DT_ED").is_some());
    }

    #[test]
    fn copies_are_recognised_and_predictions_are_not() {
        assert_eq!(recognise("dtco:2").unwrap().name, "DTC");
        assert_eq!(recognise("Gamma Ray").unwrap().name, "GR");
        assert!(recognise("DTC_PRED").is_none() && recognise("DTC_FILL").is_none());
        assert!(same_measurement("VP", "DTCO") && same_measurement("DTC_FILL", "DTC"));
        assert!(!same_measurement("VP", "DTS"));
    }
}
