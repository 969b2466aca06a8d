//! A well's curves under standard names and units, with what was said on the way there.

mod attributes;
mod index;
mod review;
mod vertical;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bad_intervals::Ruling;
use super::faults::Screenings;
use super::identify::{self, DepthKind, Verdict};
use super::labels::Labels;
use super::log_rules::{self, LogRules};
use super::names::{self, BURIAL, DEPTH, Standard};
use super::naming::Naming;
use super::raw_well::Well;
use super::run::Run;
use super::same_depth::SameDepth;
use super::site::Site;
use super::sources::{Sources, Unused, WhyUnused};
use super::tops::Top;
use super::{splice, waves};
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Context, Error, Message, Result, Warning, changes_numbers, message, notice};

/// A warning names this many of the columns that may be a curve.
const CANDIDATES_SHOWN: usize = 4;

/// One column that a curve of `Logs` has values from.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub name: String,
    pub mnemonic: String,
    /// The mnemonic, with its number where several columns share it.
    pub label: String,
    pub column: usize,
    /// The column's own values in the standard unit, if the curve is joined from several.
    pub own_values: Option<Arc<[f64]>>,
    /// A velocity made from a slowness, or the reverse.
    pub derived: bool,
    /// The unit that the file's values were taken to be in.
    pub read_as: String,
    pub why: String,
}

/// A column that could not be used for a curve.
#[derive(Clone, Debug)]
pub struct Fault {
    pub name: String,
    pub column: usize,
    label: String,
    cause: Error,
}

impl Fault {
    pub fn verdict(&self) -> Message {
        message!("not used as {}: {}", names::as_slowness(&self.name), self.cause)
    }

    pub fn warning(&self) -> Warning {
        changes_numbers!(Code::CurveNotUsed, "curve {} is {}", self.label, self.verdict())
    }
}

/// What a curve measures, and its physical range in the unit that it is kept in.
#[derive(Clone, Copy, Debug)]
struct Meaning {
    standard: &'static Standard,
    range: (f64, f64),
}

/// A well's curves in the file's row order. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Logs {
    pub name: String,
    /// Unique well identifier or API number; may be empty.
    pub identifier: String,
    pub rows: usize,
    curves: BTreeMap<String, Arc<Vec<f64>>>,
    categories: BTreeMap<String, Labels>,
    /// Of the curves whose name does not say what they measure.
    meanings: BTreeMap<String, Meaning>,
    /// A curve's preferred run comes first.
    pub mappings: Vec<Mapping>,
    pub faults: Vec<Fault>,
    /// The faults are among them.
    pub warnings: Vec<Warning>,
    /// Shallowest first.
    pub tops: Vec<Top>,
    /// In metres, from the header and from the user.
    pub site: Site,
    /// What DEPTH is, if the file has no measured depth.
    pub index_kind: DepthKind,
    same_depth: Arc<SameDepth>,
    /// The column whose depths BURIAL was worked out from.
    burial_from: Option<String>,
    /// The rows that lie above the seabed, if the site has one.
    in_water: Option<Arc<[bool]>>,
    /// By curve, the rows that are null because the file has a fill value there.
    zeroed_rows: BTreeMap<String, Arc<[usize]>>,
    /// By curve, each of its runs on its own, if it has several.
    runs: BTreeMap<String, Vec<Arc<[f64]>>>,
    /// A later one overrules an earlier.
    pub rulings: Vec<Ruling>,
    screenings: Screenings,
}

/// What a prediction or a tie of one well rests on. Serde gives its site too.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Used {
    /// By standard name, the mnemonics of the columns that it was read from.
    pub curves: BTreeMap<String, Vec<String>>,
    pub(crate) site: Site,
}

impl Used {
    /// Such as `GR=GR; RDEP=ILD+LLD`.
    pub(crate) fn describe_curves(&self) -> String {
        Vec::from_iter(self.curves.iter().map(|(name, columns)| format!("{name}={}", columns.join("+")))).join("; ")
    }
}

impl Logs {
    pub fn empty(well: &Well) -> Self {
        Self { name: well.name.clone(), identifier: well.identifier.clone(), rows: well.rows(), ..Self::default() }
    }

    /// Depth and those of `wanted` that the well has. A curve that cannot be read is left out with a warning; only
    /// a fault in depth, or in what the user said of a curve, is an error.
    pub fn new(well: &Well, wanted: &[String], naming: &Naming) -> Result<Self> {
        let mut logs = Self::empty(well);
        for name in std::iter::once(DEPTH).chain(wanted.iter().map(String::as_str)) {
            logs.add(well, name, naming)?;
        }
        Ok(logs)
    }

    /// As `new`, but without any error. For display only.
    pub fn usable(well: &Well, wanted: &[String], naming: &Naming) -> Self {
        let mut logs = Self::empty(well);
        for name in std::iter::once(DEPTH).chain(wanted.iter().map(String::as_str)) {
            _ = logs.add(well, name, naming);
        }
        logs
    }

    /// Adds the curve `name`, if the well has it, and names the columns that may be it if not.
    pub fn add(&mut self, well: &Well, name: &str, naming: &Naming) -> Result<()> {
        if self.add_text(well, name, naming) {
            return Ok(());
        }
        let unsure = self.read(well, name, naming)?;
        self.offer_candidates(well, name, &unsure);
        if name == DEPTH {
            self.settle_depth_and_site(well, naming)?;
        }
        if name == BURIAL && (self.get(BURIAL).is_none() || self.site.has_given_surface() || naming.survey.is_some()) {
            self.derive_burial(well, naming)?;
        }
        Ok(())
    }

    /// Its site, and the columns of those of these curves that it has.
    pub fn used<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Used {
        let columns_of = |name: &str| match &self.burial_from {
            Some(column) if name == BURIAL => vec![column.clone()],
            _ => Vec::from_iter(self.mappings.iter().filter(|own| own.name == name).map(|own| own.label.clone())),
        };
        let present = names.into_iter().filter(|name| self.has_valid(name));
        Used { curves: present.map(|name| (name.into(), columns_of(name))).collect(), site: self.site.clone() }
    }

    /// Adds what only serves to screen the other curves: some more of them, the seabed, and the user's bad intervals.
    pub fn add_for_screening(&mut self, well: &Well, naming: &Naming) {
        for name in ["CALI", "BS", "DRHO", "DTC", "DTS"] {
            if let Err(error) = self.read(well, name, naming) {
                self.warn(notice!(Code::CurveNotUsed, "not used to flag rows: {}", error));
            }
        }
        // What is amiss in these matters only to a model that takes them, which has read them already.
        let said = (self.warnings.len(), self.faults.len());
        for name in ["GR", "RDEP", "NPHI", "RHOB"] {
            _ = self.read(well, name, naming);
        }
        self.warnings.truncate(said.0);
        self.faults.truncate(said.1);
        self.find_water(well, naming);
        self.add_bad_intervals(well, naming);
    }

    /// Gives the columns that may be the curve and would add to it.
    fn read(&mut self, well: &Well, name: &str, naming: &Naming) -> Result<Vec<usize>> {
        if self.curves.contains_key(name) || naming.rules_out(well, name) {
            return Ok(Vec::new());
        }
        let mut sources = match names::standard(name) {
            Some(standard) if name == DEPTH => index(well, standard, naming)?,
            Some(standard) if standard.is_sonic() => waves::sources(well, standard, naming)?,
            Some(standard) => Sources::of_standard(well, standard, naming)?,
            None => Sources::of_mnemonic(well, name, naming)?,
        };
        if let ("TVDSS", Some(depth_m)) = (name, self.depth_m()) {
            for run in std::mem::take(&mut sources.runs) {
                let column = run.column;
                match run.check_vertical(name, depth_m).and_then(|()| self.below_sea_level(well, run)) {
                    Ok(run) => sources.runs.push(run),
                    Err(cause) => sources.leave(column, WhyUnused::Fault(cause)),
                }
            }
        }
        sources.warnings.into_iter().for_each(|warning| self.warn(warning));
        if sources.runs.len() > 1 {
            let sure = sources.runs.iter().filter(|run| !run.inferred);
            self.runs.insert(name.into(), sure.map(|run| run.values.as_slice().into()).collect());
        }
        if let Some(mut spliced) = splice::splice(name, sources.runs, sources.named, self.depth_m()) {
            self.same_depth.share(&mut spliced.values);
            spliced.warnings.into_iter().for_each(|warning| self.warn(warning));
            if names::described(name).is_none() {
                self.meanings.extend(meaning(well, spliced.used[0].column).map(|meaning| (name.to_owned(), meaning)));
            }
            self.zeroed_rows.insert(name.into(), spliced.used[0].zeroed_rows.as_slice().into());
            let is_joined = spliced.used.len() > 1;
            for Run { column, label, values, derived, read_as, why, .. } in spliced.used {
                let (mnemonic, own_values) = (well.curves[column].mnemonic.clone(), is_joined.then(|| values.into()));
                self.mappings.push(Mapping {
                    name: name.into(),
                    mnemonic,
                    label,
                    column,
                    own_values,
                    derived,
                    read_as,
                    why,
                });
            }
            self.insert(name, spliced.values);
        }
        Ok(self.report_unused(well, name, sources.unused))
    }

    /// Warns of each unused column that matters, and gives the unsure ones among those.
    fn report_unused(&mut self, well: &Well, name: &str, unused: Vec<Unused>) -> Vec<usize> {
        let is_sonic = names::described(name).is_some_and(Standard::is_sonic);
        let is_absent = self.get(name).is_none();
        let mut unsure = Vec::new();
        for Unused { column, why } in unused {
            let (label, curve) = (well.label(column), &well.curves[column]);
            let lacking = self.valid(name).into_iter().map(f64::is_nan);
            let would_add = lacking.enumerate().any(|(row, lacks)| lacks && curve.has_value(row));
            match why {
                WhyUnused::Fault(cause) if would_add => {
                    let fault = Fault { name: name.into(), column, label, cause };
                    self.warn(fault.warning());
                    self.faults.push(fault);
                }
                WhyUnused::NotChosen if would_add && is_sonic => self.warn(changes_numbers!(
                    Code::CurveNotUsed,
                    "curve {label} has measurements where the chosen {name} has none; to use them too, add {hint}",
                    hint = CURVES.entry(name, &label)
                )),
                WhyUnused::Unsure if is_absent || (would_add && is_sonic) => unsure.push(column),
                _ => {}
            }
        }
        unsure
    }

    fn offer_candidates(&mut self, well: &Well, name: &str, unsure: &[usize]) {
        let mut columns = unsure.to_vec();
        if name == "RDEP" && self.get(name).is_none() {
            // A shallower resistivity is better than none, but only the user can say that it will do.
            let is_shallower = |column: &usize| {
                let curve = &well.curves[*column];
                let judged = |other: &str| identify::judge(well, curve, names::known(other));
                let is_it = |other: &str| matches!(judged(other), Some(Verdict::Listed(_) | Verdict::Recognised(_)));
                (is_it("RMED") || is_it("RSHA")) && curve.count() > 0
            };
            columns.extend((0..well.curves.len()).filter(is_shallower));
        }
        let labels: Vec<String> = columns.iter().take(CANDIDATES_SHOWN).map(|&column| well.label(column)).collect();
        let Some(first) = labels.first() else { return };
        let name = names::as_slowness(name);
        let chosen = self.mappings.iter().find(|mapping| mapping.name == name).map(|own| well.label(own.column));
        let remedy = CURVES.entry_list(name, chosen.into_iter().chain([first.clone()]).collect());
        self.warn(changes_numbers!(
            Code::CurveNotUsed,
            "curve {} may serve as {name}, but is not used; if it does, pass {}",
            labels.join(" or "),
            remedy
        ));
    }

    /// A slowness and its velocity give the same warnings.
    fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn insert(&mut self, name: &str, values: Vec<f64>) {
        self.rows = values.len();
        self.curves.insert(name.into(), values.into());
        self.screenings = Screenings::default();
    }

    /// Takes a curve as `other` has read it from the same well.
    pub fn take_curve(&mut self, name: &str, other: &Self) {
        self.curves.extend(other.curves.get(name).map(|values| (name.to_owned(), values.clone())));
        self.meanings.extend(other.meanings.get(name).map(|meaning| (name.to_owned(), *meaning)));
        let has_rulings = self.rulings.iter().any(|own| own.curve == measurement(name));
        let of_other = other.rulings.iter().filter(|own| !has_rulings && own.curve == measurement(name));
        self.rulings.extend(of_other.cloned());
    }

    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.curves.get(name).map(|values| values.as_slice())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.curves.keys().map(String::as_str)
    }

    pub fn depth_m(&self) -> Option<&[f64]> {
        self.get(DEPTH)
    }

    /// Whether the file gives depth in feet or in a part of a foot.
    pub fn is_in_feet(&self) -> bool {
        let depth = self.mappings.iter().find(|mapping| mapping.name == DEPTH);
        depth.is_some_and(|depth| ["ft", "in", ".1in"].contains(&depth.read_as.as_str()))
    }

    /// The least and the greatest physical value of a curve, whatever it is called.
    pub fn range(&self, name: &str) -> (f64, f64) {
        self.meanings.get(name).map_or_else(|| LogRules::of(name).valid_range, |meaning| meaning.range)
    }

    /// The curve with null wherever it is absent or not physical.
    pub fn valid(&self, name: &str) -> Vec<f64> {
        let (min, max) = self.range(name);
        match self.get(name) {
            Some(values) => values.iter().map(|&v| if (min <= v) & (v <= max) { v } else { f64::NAN }).collect(),
            None => vec![f64::NAN; self.rows],
        }
    }

    /// The rows at which the file has a value of the curve, but one that cannot be rock.
    pub fn unphysical(&self, name: &str) -> Vec<bool> {
        let Some(values) = self.get(name) else { return vec![false; self.rows] };
        let (min, max) = self.range(name);
        let mut is_unphysical = Vec::from_iter(values.iter().map(|&value| value < min || value > max));
        for &row in self.zeroed_rows.get(name).into_iter().flat_map(|rows| rows.iter()) {
            is_unphysical[row] |= values[row].is_nan();
        }
        is_unphysical
    }

    pub fn other_runs(&self, name: &str) -> &[Arc<[f64]>] {
        self.runs.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn is_in_water(&self, row: usize) -> bool {
        self.in_water.as_ref().is_some_and(|rows| rows[row])
    }

    pub fn has_valid(&self, name: &str) -> bool {
        let (min, max) = self.range(name);
        self.get(name).is_some_and(|values| values.iter().any(|v| (min..=max).contains(v)))
    }

    /// The standard name of what a curve measures, whatever it is called.
    pub fn measures<'a>(&self, name: &'a str) -> &'a str {
        self.meanings.get(name).map_or(name, |meaning| meaning.standard.name)
    }

    /// The rows at which the curve holds one value.
    pub fn stuck(&self, name: &str) -> Vec<bool> {
        log_rules::flat_runs(self.measures(name), &self.valid(name))
    }

    /// Why the well lacks these curves, as far as faults explain it.
    pub fn faults_of(&self, curves: &[&str]) -> Vec<Message> {
        let own = self.faults.iter().filter(|fault| curves.contains(&fault.name.as_str()));
        own.map(|fault| fault.warning().placed_message()).collect()
    }

    pub fn formation_at(&self, depth_m: f64) -> Option<&str> {
        let below = self.tops.partition_point(|top| top.depth_m <= depth_m);
        below.checked_sub(1).map(|i| self.tops[i].formation.as_str())
    }
}

/// One name for a slowness, its velocity and their synonyms.
fn measurement(name: &str) -> &str {
    names::as_slowness(names::canonical(name))
}

/// The well's depth column, which nothing can stand in for.
fn index(well: &Well, standard: &Standard, naming: &Naming) -> Result<Sources> {
    let Some(column) = well.depth else { return Ok(Sources::default()) };
    let run =
        Run::read(well, column, DEPTH, standard, naming).with_context(|| format!("curve {}", well.label(column)))?;
    Ok(Sources { runs: vec![Run { why: "the index".into(), ..run }], ..Sources::default() })
}

/// What a column measures that is kept in its file's unit.
fn meaning(well: &Well, column: usize) -> Option<Meaning> {
    let curve = &well.curves[column];
    let judged =
        names::STANDARD.iter().filter_map(|standard| Some((identify::judge(well, curve, standard)?, standard)));
    let certainty = |verdict: &Verdict| match verdict {
        Verdict::Listed(_) | Verdict::Recognised(_) => Some(true),
        Verdict::Possible | Verdict::EitherWave => Some(false),
        Verdict::Overruled(_) => None,
    };
    let (is_sure, standard) =
        judged.filter_map(|(verdict, standard)| Some((certainty(&verdict)?, standard))).min_by_key(|found| !found.0)?;
    let range = match standard.quantity.unit(&curve.unit).filter(|_| is_sure) {
        Some(unit) => unit.range_from_standard(standard.valid),
        None => names::UNBOUNDED,
    };
    Some(Meaning { standard, range })
}
