//! The words that headings are made of, and what each means.

use std::collections::HashMap;
use std::sync::LazyLock;

/// One meaning, under any of its spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    // Places along a well, and what they count from.
    Depth,
    Measured,
    Vertical,
    Height,
    Top,
    Base,
    SeaLevel,
    RigFloor,
    Ground,
    Seabed,
    // Surveys.
    Time,
    OneWay,
    TwoWay,
    Inclination,
    Azimuth,
    Inline,
    Crossline,
    Latitude,
    Longitude,
    // Names.
    Well,
    Wellbore,
    Hole,
    Uwi,
    File,
    Name,
    Number,
    Formation,
    Surface,
    Zone,
    Group,
    Unit,
    Stratigraphy,
    Basin,
    // Logs.
    Gamma,
    Resistivity,
    Deep,
    Medium,
    Shallow,
    Density,
    Bulk,
    Neutron,
    Porosity,
    Sonic,
    Velocity,
    Compressional,
    Shear,
    Caliper,
    BitSize,
    Photoelectric,
    SelfPotential,
    // How a column was made.
    True,
    Corrected,
    Raw,
    Log,
    /// A unit of length, time or angle.
    Measure,
    /// A word that is not known.
    Other,
    // The qualifiers.
    Error,
    Increment,
    Correction,
    Ratio,
    Logarithm,
    Water,
    Fluid,
    Matrix,
    Statistic,
    Category,
    Equipment,
}

use Term::*;

/// A set of terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Terms(u128);

/// Each of these makes a column something else than its other words say: `MD error` is no depth, and `Water cut` is no
/// water depth.
pub const QUALIFIERS: Terms =
    Terms::of(&[Error, Increment, Correction, Ratio, Logarithm, Water, Fluid, Matrix, Statistic, Category, Equipment]);

impl Terms {
    pub const fn of(terms: &[Term]) -> Self {
        let (mut bits, mut index) = (0, 0);
        while index < terms.len() {
            bits |= 1 << terms[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    pub fn has(self, term: Term) -> bool {
        self.has_all(Self::of(&[term]))
    }

    pub fn has_all(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn has_any(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// A phrase is spelt without its spaces. Words that are run together, such as `TVDMSL`, need no entry of their own.
#[rustfmt::skip]
static SPELLINGS: &[(&[Term], &str)] = &[
    (&[Depth], "depth depths dept dep dpth tiefe profondeur profundidad profundidade dybde глубина"),
    (&[Measured], "measured meas alonghole ah"),
    (&[Measured, Depth], "md ahd"),
    (&[Vertical], "vertical vert"),
    (&[Vertical, Depth], "tvd"),
    (&[Height], "z elevation elev height altitude"),
    (&[Top], "top tops from entry"),
    (&[Base], "base bottom bot btm exit"),
    (&[SeaLevel], "ss subsea msl amsl bmsl asl bsl sl srd sealevel meansealevel"),
    (&[RigFloor], "kb rkb kbe ekb rt brt rte df dfe edf rotary rotarytable kelly kellybush kellybushing rigfloor \
                   drillfloor derrickfloor"),
    (&[Ground], "gl egl gle ground groundlevel"),
    (&[Seabed], "seabed seafloor mudline bml ml bsf"),
    (&[Time], "time times traveltime tt"),
    (&[OneWay], "oneway 1way"),
    (&[TwoWay], "twoway 2way"),
    (&[OneWay, Time], "owt owtt"),
    (&[TwoWay, Time], "twt twtt"),
    (&[Inclination], "inclination incl inc inclin deviation devi dev angle holeangle"),
    (&[Azimuth], "azimuth azim azi azm az hazi bearing"),
    (&[Inline], "inline iline il inl"),
    (&[Crossline], "crossline xline xl crl cdp trace"),
    (&[Latitude], "latitude lat lati nsdecdeg"),
    (&[Longitude], "longitude lon long lng ewdecdeg"),
    (&[Well], "well wells brønn pozo poço puits bohrung скважина"),
    (&[Wellbore], "wellbore borehole wlb wlbr bh"),
    (&[Hole], "hole"),
    (&[Uwi], "uwi uwid api"),
    (&[File], "file filename folder"),
    (&[Name], "name names label nombre navn"),
    (&[Number], "id identifier number no num nr code"),
    (&[Formation], "formation formations fm formasjon"),
    (&[Surface], "surface marker horizon pick picks"),
    (&[Zone], "zone"),
    (&[Group], "group gp"),
    (&[Unit], "unit units uom"),
    (&[Stratigraphy], "stratigraphy stratigraphic stratigraphical strat lithostratigraphy lithostratigraphic \
                       lithostrat lsu"),
    (&[Basin], "basin basins"),
    (&[Gamma], "gamma gammaray gr"),
    (&[Resistivity], "resistivity resist res induction laterolog"),
    (&[Deep], "deep"),
    (&[Medium], "medium med"),
    (&[Shallow], "shallow shal"),
    (&[Density], "density dens den"),
    (&[Bulk], "bulk"),
    (&[Neutron], "neutron neut neu"),
    (&[Porosity], "porosity poro por"),
    (&[Sonic], "sonic acoustic slowness transittime intervaltransittime deltat dt"),
    (&[Velocity], "velocity vel"),
    (&[Compressional], "compressional compression comp p pwave"),
    (&[Shear], "shear swave"),
    (&[Shear, Sonic], "ssonic sslowness"),
    (&[Shear, Velocity], "svelocity"),
    (&[Caliper], "caliper calliper holediameter boreholediameter"),
    (&[BitSize], "bitsize"),
    (&[Photoelectric], "photoelectric photoelectricfactor photoelectriceffect"),
    (&[SelfPotential], "spontaneouspotential selfpotential"),
    (&[True], "true"),
    (&[Corrected], "corrected corr compensated edited final"),
    (&[Raw], "raw observed obs slant uncorrected"),
    (&[Log], "log logs logged curve"),
    (&[Measure], "m meter meters metre metres f ft feet foot usft ftus s sec secs seconds ms msec milliseconds deg degree \
                  degrees rad radian radians"),
    (&[], "of the in at below above natural thermal wave checkshot"),
    (&[Other], "mid"),
    (&[Error], "error err uncertainty unc sigma sd std stdev tolerance accuracy misfit residual quality qc flag"),
    (&[Increment], "increment incr incremental step delta interval diff difference change spacing thickness length \
                    courselength rate"),
    (&[Correction], "correction shift offset"),
    (&[Ratio], "cut ratio fraction frac saturation percent pct"),
    (&[Logarithm], "log10 lg ln loge logarithm"),
    (&[Water], "water"),
    (&[Water, Depth], "wd bathymetry"),
    (&[Water, Resistivity], "rw rwa rwb"),
    (&[Fluid], "fluid mud filtrate mudcake brine"),
    (&[Fluid, Resistivity], "rmf rmc"),
    (&[Matrix], "matrix grain"),
    (&[Statistic], "total td min max minimum maximum mean average avg rms count"),
    (&[Category], "type class level age status colour color kind rank parent"),
    (&[Equipment], "source gun shot casing shoe"),
];

static VOCABULARY: LazyLock<HashMap<&str, Terms>> = LazyLock::new(|| {
    let entries = SPELLINGS.iter().flat_map(|(terms, spellings)| spellings.split(' ').map(|s| (s, Terms::of(terms))));
    entries.collect()
});

/// What a word in lower case means, if it is known.
pub fn meaning(word: &str) -> Option<Terms> {
    VOCABULARY.get(word).copied()
}

/// What a long word means that is one slip of the keys from a known one, as `Aziuth` is.
pub fn meaning_if_misspelt(word: &str) -> Option<Terms> {
    const SHORTEST: usize = 7;
    let is_near = |known: &str| {
        known.len() >= SHORTEST
            && known.len().abs_diff(word.len()) <= 1
            && known.bytes().next() == word.bytes().next()
            && strsim::damerau_levenshtein(known, word) == 1
    };
    let entry = SPELLINGS.iter().filter(|_| word.len() + 1 >= SHORTEST).find(|entry| entry.1.split(' ').any(is_near));
    entry.map(|(terms, _)| Terms::of(terms))
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_spelling_has_two_meanings() {
        let listed: usize = super::SPELLINGS.iter().map(|(_, spellings)| spellings.split(' ').count()).sum();
        assert_eq!(listed, super::VOCABULARY.len());
    }
}
