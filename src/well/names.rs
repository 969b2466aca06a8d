//! The standard curves, and the vendor mnemonics that stand for each.

use super::units::Quantity;

pub const DEPTH: &str = "DEPTH";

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
pub static STANDARD: [Standard; 17] = [
    curve([DEPTH, "m", "Measured depth"], Quantity::Length, METRES,
        "DEPTH DEPT MD DEPTH_MD MDEPTH DEPTH_M MD_M DEPT_M MEASURED_DEPTH TDEP DEP DPTH DMEA MDKB MDRT AHD TIEFE \
         PROFONDEUR PROFUNDIDAD PROFUNDIDADE DYBDE ГЛУБИНА"),
    curve(["TVDSS", "m", "True vertical depth below sea level"], Quantity::Length, METRES,
        "TVDSS TVD_SS SSTVD TVDMSL TVD_MSL TVDSS_M"),
    curve(["GR", "gAPI", "Gamma ray"], Quantity::Gamma, [(0.0, 1500.0), (0.0, 1500.0)],
        "GR ECGR GRD GRARC GR_ARC GR_EDTC ECGR_EDTC GRC GRCO GR_COR HGR EHGR SGR HSGR GRS GRR GRGC GRTO GRMA GRMA_FILT \
         GR_CDR GR_IMP GR_RAB GRM1 GRAM GRAX GRAFM GRCFM GRCX DGRC DGRCC SGRC ARC_GR GAM GAMMA GAMMA_RAY GAMMARAY GRN \
         NGR GR1 GR2 GRDE GRDI GRZ"),
    curve(["RDEP", "ohm.m", "Deep resistivity"], Quantity::Resistivity, OHM_M,
        "RDEP RD ATRT P34H RT RDEEP RESD RES_DEEP DEEP_RES DRES HRD ILD RILD IDPH LLD RLLD HLLD RLA5 RT_HRLT AT90 AHT90 \
         AF90 AHF90 AO90 AHO90 AIT90 RT90 HDRS HO90 M2R9 M2RX M1R9 MLR4C DDLL RTAO R85O P40H P40H_COR A40H A34H P40L \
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

/// Endings that mark a copy or an edit of a curve, not another measurement.
const COPY_ENDINGS: [&str; 9] = ["_RT", "_RM", "_ED", "_EDIT", "_EDITED", "_MERGED", "_SPLICE", "_RAW", "_LOG"];

/// A mnemonic in capitals, with spaces and hyphens as underscores.
pub fn tidy(mnemonic: &str) -> String {
    mnemonic.split([' ', '-', '\u{a0}']).filter(|w| !w.is_empty()).collect::<Vec<_>>().join("_").to_uppercase()
}

/// A tidy mnemonic without a copy number (`GR:2`, `GR_1`, `GR.1`) or a copy ending.
fn root(mnemonic: &str) -> &str {
    let numbered = mnemonic.rsplit_once([':', '_', '.']).filter(|(_, n)| n.len() == 1 && n.parse::<u8>().is_ok());
    let ended = || COPY_ENDINGS.iter().find_map(|ending| mnemonic.strip_suffix(ending));
    numbered.map(|(root, _)| root).or_else(ended).unwrap_or(mnemonic)
}

impl Standard {
    /// How far down the order of preference `mnemonic` is, if it stands for this curve.
    pub fn rank(&self, mnemonic: &str) -> Option<usize> {
        let mnemonic = tidy(mnemonic);
        let position = |wanted: &str| self.mnemonics.split(' ').position(|m| m == wanted);
        position(&mnemonic).map(|p| 2 * p).or_else(|| position(root(&mnemonic)).map(|p| 2 * p + 1))
    }
}

pub fn standard(name: &str) -> Option<&'static Standard> {
    STANDARD.iter().find(|s| s.name == name)
}

/// The standard curve that a mnemonic stands for.
pub fn recognise(mnemonic: &str) -> Option<&'static Standard> {
    STANDARD.iter().find(|s| s.rank(mnemonic).is_some())
}

/// The standard curve whose unit and range hold for `name`, which a config may give as a vendor's mnemonic.
pub fn described(name: &str) -> Option<&'static Standard> {
    standard(name).or_else(|| recognise(name))
}

/// The velocity of a slowness, or the slowness of a velocity.
pub fn reciprocal(name: &str) -> Option<&'static str> {
    [("DTC", "VP"), ("VP", "DTC"), ("DTS", "VS"), ("VS", "DTS")].iter().find(|p| p.0 == name).map(|p| p.1)
}

/// Whether two names hold one measurement, so that either gives the other away.
pub fn same_measurement(a: &str, b: &str) -> bool {
    let family = |name: &str| {
        let bare = ["_FILL", "_PRED", "_P10", "_P90"].iter().find_map(|e| name.strip_suffix(e)).unwrap_or(name);
        let known = recognise(bare).map_or(bare, |s| s.name);
        reciprocal(known).map_or(known, |other| other.min(known)).to_owned()
    };
    family(a) == family(b)
}

/// The physical range of a curve; unbounded for one that is not standard.
pub fn valid_range(name: &str) -> (f64, f64) {
    described(name).map_or((-1e30, 1e30), |s| s.valid)
}

pub fn is_resistivity(name: &str) -> bool {
    described(name).is_some_and(|s| s.quantity == Quantity::Resistivity)
}

/// Depths place a sample; they say nothing of the rock.
pub fn is_position(name: &str) -> bool {
    described(name).is_some_and(|s| s.quantity == Quantity::Length)
}

/// Whether an index with this mnemonic or unit counts time.
pub fn is_time(mnemonic: &str, unit: &str) -> bool {
    const NAMES: &str = "TIME TIM ETIM DATE DATETIME DATE_TIME TIMESTAMP TWT OWT TWTT ELAPSED_TIME TIME_1900";
    const UNITS: &str = "s sec secs seconds ms msec min h hr hhmmss hh:mm:ss";
    NAMES.split(' ').any(|n| n == root(&tidy(mnemonic))) || UNITS.split(' ').any(|u| u.eq_ignore_ascii_case(unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_mnemonic_stands_for_two_curves() {
        for standard in &STANDARD {
            for mnemonic in standard.mnemonics.split(' ') {
                assert_eq!(recognise(mnemonic).unwrap().name, standard.name, "{mnemonic}");
            }
        }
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
