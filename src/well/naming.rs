//! What the user says of names, units and sites, ahead of anything that is worked out from the file.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::bad_intervals::BadIntervals;
use super::curve::Curve;
use super::matrix_names::NeutronMatrix;
use super::names;
use super::path::WellPath;
use super::raw_well::Well;
use super::sites::Sites;
use super::well_name::name_key;
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Warning, changes_numbers, message, notice};

/// By standard name.
pub type Mnemonics = BTreeMap<String, Vec<String>>;

#[derive(Clone, Debug, Default)]
pub struct Naming {
    /// The mnemonics of a curve's runs, in order of preference. `GR:2` is the second curve called GR.
    pub curves: Mnemonics,
    /// The same for single wells, by their `name_key`. These go first, and an empty list says that the well has none.
    pub curves_by_well: Arc<BTreeMap<String, Mnemonics>>,
    /// Units by standard name or by mnemonic.
    pub units: BTreeMap<String, String>,
    /// The matrix of every neutron log, whatever the file says.
    pub neutron_matrix: Option<NeutronMatrix>,
    /// For a model that learnt from neutron logs in whatever matrix their files had.
    pub neutron_as_written: bool,
    /// Columns that are categories, whatever they hold.
    pub categories: BTreeSet<String>,
    pub sites: Arc<Sites>,
    pub bad_intervals: Arc<BadIntervals>,
    /// The deviation survey of the one well that is being read. It goes before that well's own vertical depths.
    pub survey: Option<Arc<WellPath>>,
}

impl Naming {
    pub fn unit_of(&self, name: &str, curve: &Curve) -> Option<&str> {
        self.units.get(&names::tidy(&curve.mnemonic)).or(self.units.get(name)).map(String::as_str)
    }

    /// Of names that look misspelt, and of mappings that look the wrong way round.
    pub fn doubts(&self) -> Vec<Warning> {
        let mut doubts = Vec::new();
        let is_unknown = |name: &&String| names::recognise(name).is_none() && *name != "TVD";
        for name in self.curves.keys().chain(self.units.keys()).filter(is_unknown) {
            if let Some(near) = names::STANDARD.iter().find(|own| strsim::damerau_levenshtein(own.name, name) == 1) {
                doubts.push(message!("{name} is not a standard curve; did you mean {}?", near.name));
            }
        }
        for (name, mnemonics) in self.curves.iter().filter(|(name, _)| names::standard(name).is_none()) {
            if let Some(standard) = mnemonics.iter().find_map(|mnemonic| names::standard(&names::tidy(mnemonic))) {
                let standard = standard.name;
                doubts.push(message!(
                    "the standard name comes first; to read {name} as {standard}, pass {hint}",
                    hint = CURVES.entry(standard, name)
                ));
            }
        }
        doubts.into_iter().map(|text| changes_numbers!(Code::CurveName, text)).collect()
    }

    /// Takes this mnemonic as a standard curve, whatever else has been said of that.
    pub fn choose(&mut self, name: &str, mnemonic: &str) {
        self.curves.insert(name.into(), vec![mnemonic.into()]);
        Arc::make_mut(&mut self.curves_by_well).values_mut().for_each(|own| _ = own.remove(name));
    }

    /// Of the rows in the tables of single curves that name none of the wells, which are given by their `name_key`s.
    pub fn doubts_of_tables(&self, wells: &BTreeSet<String>) -> Vec<Warning> {
        const SHOWN: usize = 5;
        let tables = [
            ("bad intervals", Vec::from_iter(self.bad_intervals.by_well.keys())),
            ("curves by well", self.curves_by_well.keys().collect()),
        ];
        let doubt = |(table, mut names): (&str, Vec<&String>)| {
            names.retain(|name| !wells.contains(*name));
            let shown = Vec::from_iter(names.iter().take(SHOWN).map(|name| name.as_str())).join(", ");
            let text = format!("the table of {table} has {} well(s) that were not read, such as {shown}", names.len());
            (!names.is_empty()).then(|| notice!(Code::Site, text))
        };
        tables.into_iter().filter_map(doubt).collect()
    }

    /// All that the tables say of one well, as text that changes when that does and not otherwise.
    pub fn said_of(&self, well: &Well) -> String {
        let intervals = Vec::from_iter(
            self.bad_intervals.of(well).map(|own| (&own.curve, own.top_m, own.base_m, own.action, &own.cause)),
        );
        format!("{:?} {intervals:?} {:?}", self.sites.of(well, &mut Vec::new()), self.of_well(well))
    }

    fn of_well(&self, well: &Well) -> Option<&Mnemonics> {
        well.known_as().find_map(|name| self.curves_by_well.get(&name_key(name)))
    }

    /// What the user calls this curve in this well.
    pub fn mnemonics(&self, well: &Well, name: &str) -> Option<&Vec<String>> {
        self.of_well(well).and_then(|own| own.get(name)).or(self.curves.get(name))
    }

    /// Whether the user has said that this well has no usable curve of this kind.
    pub fn rules_out(&self, well: &Well, name: &str) -> bool {
        let is_none =
            |(own, mnemonics): (&String, &Vec<String>)| mnemonics.is_empty() && names::same_measurement(own, name);
        self.of_well(well).is_some_and(|own| own.iter().any(is_none))
    }

    /// The columns that the user named for this curve.
    pub fn columns(&self, well: &Well, name: &str) -> Vec<usize> {
        let mut columns = Vec::new();
        for column in
            self.mnemonics(well, name).into_iter().flatten().flat_map(|mnemonic| well.columns_called(mnemonic))
        {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns
    }

    /// The columns that the user named for any standard curve but this one.
    pub fn columns_of_other_curves(&self, well: &Well, name: &str) -> Vec<usize> {
        let all = self.curves.keys().chain(self.of_well(well).into_iter().flat_map(Mnemonics::keys));
        let others = all.filter(|other| *other != name && names::standard(other).is_some());
        others.flat_map(|other| self.columns(well, other)).collect()
    }
}
