//! The rocks that a neutron log may be scaled to, and how files name each.

use crate::base::options::choice;

choice!(
    /// The rock in which a neutron log reads true porosity.
    NeutronMatrix {
        /// The standard scale.
        Limestone,
        /// Reads about 4 porosity units more.
        Sandstone,
        /// Reads about 6 porosity units less.
        Dolomite,
    }
);

/// How files name one matrix. Each list is set apart by commas.
pub(super) struct Spellings {
    matrix: NeutronMatrix,
    pub(super) mnemonics: &'static str,
    /// Of a mnemonic or a unit.
    pub(super) endings: &'static str,
    pub(super) units: &'static str,
    pub(super) words: &'static str,
    pub(super) grain_density_g_cm3: f64,
}

static SPELLINGS: [Spellings; 3] = [
    Spellings {
        matrix: NeutronMatrix::Limestone,
        mnemonics: "NPRL,APLC,TNPL,NPLM,NPCLM,NPCKLFM,NPHL",
        endings: "LS,LIM,LIME,LST,LIMESTONE",
        units: "lpu,lspu",
        words: "limestone,lime,lmst,ls,lst,lim,calcite",
        grain_density_g_cm3: 2.71,
    },
    Spellings {
        matrix: NeutronMatrix::Sandstone,
        mnemonics: "NPRS,APSC,TNPS,NPSM,NPHS",
        endings: "SS,SAN,SAND,SST,SANDSTONE",
        units: "spu,sspu",
        words: "sandstone,sand,sndst,sdst,ss,sst,san,quartz",
        grain_density_g_cm3: 2.65,
    },
    Spellings {
        matrix: NeutronMatrix::Dolomite,
        mnemonics: "NPRD,APDC,TNPD,NPDM,NPHD",
        endings: "DL,DOL,DOLO,DOLOMITE",
        units: "dpu,dlpu",
        words: "dolomite,dolo,dol",
        grain_density_g_cm3: 2.87,
    },
];

/// The matrix of the one entry that passes `test`.
pub(super) fn only(test: impl Fn(&Spellings) -> bool) -> Option<NeutronMatrix> {
    let mut passing = SPELLINGS.iter().filter(|spellings| test(spellings));
    passing.next().filter(|_| passing.next().is_none()).map(|spellings| spellings.matrix)
}

/// A mnemonic or a unit in capitals, without an ending that names a matrix.
pub fn without_matrix(text: &str) -> Option<&str> {
    let mut endings = SPELLINGS.iter().flat_map(|spellings| spellings.endings.split(','));
    endings.find_map(|ending| text.strip_suffix(ending)).map(|rest| rest.trim_end_matches('_'))
}
