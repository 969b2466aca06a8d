//! Choosing which of a file's curves is each standard curve, and bringing it to the standard unit.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use super::names::{self, DEPTH, Standard};
use super::units::{self, Claim, Quantity, SLOWNESS_TIMES_VELOCITY};
use super::{Curve, Top, Values, Well, resample};

/// What the user says of names and units, ahead of the built-in table.
#[derive(Clone, Debug, Default)]
pub struct Naming {
    /// Mnemonics to try first for a name. `GR:2` is the second curve called GR.
    pub curves: BTreeMap<String, Vec<String>>,
    /// Units by standard name or by mnemonic.
    pub units: BTreeMap<String, String>,
}

/// Where one curve of `Logs` came from.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub name: String,
    pub mnemonic: String,
    pub column: usize,
    /// A velocity made from a slowness, or the reverse.
    pub derived: bool,
    /// The unit that the file's values were taken to be in.
    pub read_as: String,
    pub why: String,
    pub warning: Option<String>,
}

/// A well's curves under standard names and units, in the file's row order. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Logs {
    pub name: String,
    pub rows: usize,
    curves: BTreeMap<String, Arc<[f64]>>,
    pub mappings: Vec<Mapping>,
    /// Shallowest first.
    pub tops: Vec<Top>,
}

impl Logs {
    pub fn empty(well: &Well) -> Self {
        Self { name: well.name.clone(), rows: well.rows(), ..Self::default() }
    }

    /// Depth and those of `wanted` that the well has.
    pub fn new(well: &Well, wanted: &[String], naming: &Naming) -> Result<Self> {
        let mut logs = Self::empty(well);
        for name in std::iter::once(DEPTH).chain(wanted.iter().map(String::as_str)) {
            logs.add(well, name, naming)?;
        }
        Ok(logs)
    }

    /// As `new`, but a curve that cannot be read is simply absent. For display only.
    pub fn usable(well: &Well, wanted: &[String], naming: &Naming) -> Self {
        let mut logs = Self::empty(well);
        std::iter::once(DEPTH)
            .chain(wanted.iter().map(String::as_str))
            .for_each(|name| _ = logs.add(well, name, naming));
        logs
    }

    /// Adds the curve `name`, if the well has it.
    pub fn add(&mut self, well: &Well, name: &str, naming: &Naming) -> Result<()> {
        if self.curves.contains_key(name) {
            return Ok(());
        }
        let found = match (convert(well, name, naming)?, names::reciprocal(name)) {
            (None, Some(other)) => convert(well, other, naming)?.map(|(mapping, values)| {
                let why = format!("derived from {other}: {}", mapping.why);
                let invert = |v: f64| if v > 0.0 { SLOWNESS_TIMES_VELOCITY / v } else { f64::NAN };
                (Mapping { name: name.into(), why, derived: true, ..mapping }, values.into_iter().map(invert).collect())
            }),
            (found, _) => found,
        };
        if let Some((mapping, values)) = found {
            self.mappings.push(mapping);
            self.insert(name, values);
        }
        Ok(())
    }

    /// Adds the curves that only serve to flag rows. A fault in one does not stop the well; it is given as a warning.
    pub fn add_for_flags(&mut self, well: &Well, naming: &Naming) -> Vec<String> {
        let faults = ["CALI", "BS", "DRHO", "DTC", "DTS"].map(|name| self.add(well, name, naming).err());
        faults.into_iter().flatten().map(|error| format!("not used to flag rows: {error:#}")).collect()
    }

    pub fn insert(&mut self, name: &str, values: Vec<f64>) {
        self.rows = values.len();
        self.curves.insert(name.into(), values.into());
    }

    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.curves.get(name).map(|values| &**values)
    }

    pub fn depth_m(&self) -> Option<&[f64]> {
        self.get(DEPTH)
    }

    /// The curve with null wherever it is absent or not physical.
    pub fn valid(&self, name: &str) -> Vec<f64> {
        let (min, max) = names::valid_range(name);
        match self.get(name) {
            Some(values) => values.iter().map(|&v| if (min..=max).contains(&v) { v } else { f64::NAN }).collect(),
            None => vec![f64::NAN; self.rows],
        }
    }

    pub fn has_valid(&self, name: &str) -> bool {
        let (min, max) = names::valid_range(name);
        self.get(name).is_some_and(|values| values.iter().any(|v| (min..=max).contains(v)))
    }

    pub fn formation_at(&self, depth_m: f64) -> Option<&str> {
        let below = self.tops.partition_point(|top| top.depth_m <= depth_m);
        below.checked_sub(1).map(|i| self.tops[i].formation.as_str())
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let first = |m: &&Mapping| {
            self.mappings.iter().find(|other| other.column == m.column).is_some_and(|f| f.name == m.name)
        };
        self.mappings.iter().filter(first).filter_map(|m| Some(format!("curve {} {}", m.mnemonic, m.warning.as_ref()?)))
    }
}

/// The column for `name`, and why that one.
fn choose(well: &Well, name: &str, naming: &Naming) -> Option<(usize, String)> {
    if name == DEPTH {
        return well.depth.map(|column| (column, "the index".into()));
    }
    if let Some(column) = naming.curves.get(name).into_iter().flatten().find_map(|m| find(&well.curves, m)) {
        return Some((column, "named by --curve or data.curves".into()));
    }
    let Some(standard) = names::standard(name) else {
        return find(&well.curves, name).map(|column| (column, "its own name".into()));
    };
    let for_others =
        naming.curves.iter().filter(|(other, _)| names::standard(other).is_some()).flat_map(|(_, given)| given);
    let taken = |column| for_others.clone().any(|m| find(&well.curves, m) == Some(column));
    let candidates: Vec<(usize, usize, usize)> = (well.curves.iter().enumerate())
        .filter_map(|(column, curve)| Some((standard.rank(&curve.mnemonic)?, column, curve)))
        .filter(|(_, column, curve)| {
            let other_thing = standard.quantity.excludes(&curve.unit) && given_unit(naming, name, curve).is_none();
            !other_thing && !taken(*column)
        })
        .map(|(rank, column, curve)| (rank, curve.count(), column))
        .collect();
    let most = candidates.iter().map(|c| c.1).max()?;
    let covered = candidates.iter().filter(|c| 2 * c.1 >= most);
    let &(_, _, column) = covered.min_by_key(|(rank, count, column)| (*rank, most - count, *column))?;
    let others: Vec<&str> = candidates.iter().filter(|c| c.2 != column).map(|c| &*well.curves[c.2].mnemonic).collect();
    let why = match others.is_empty() {
        true => "known mnemonic".into(),
        false => format!("column {} chosen over {} by preference, then coverage", column + 1, others.join(", ")),
    };
    Some((column, why))
}

/// The column called `mnemonic`; `GR:2` also means the second column called GR.
pub fn find(curves: &[Curve], mnemonic: &str) -> Option<usize> {
    let called = |wanted: String| (0..curves.len()).filter(move |&c| names::tidy(&curves[c].mnemonic) == wanted);
    called(names::tidy(mnemonic)).next().or_else(|| {
        let (root, number) = mnemonic.rsplit_once(':')?;
        called(names::tidy(root)).nth(number.parse::<usize>().ok()?.checked_sub(1)?)
    })
}

fn given_unit<'a>(naming: &'a Naming, name: &str, curve: &Curve) -> Option<&'a str> {
    naming.units.get(&names::tidy(&curve.mnemonic)).or(naming.units.get(name)).map(String::as_str)
}

fn convert(well: &Well, name: &str, naming: &Naming) -> Result<Option<(Mapping, Vec<f64>)>> {
    let Some((column, why)) = choose(well, name, naming) else { return Ok(None) };
    let curve = &well.curves[column];
    let values = match &curve.values {
        Values::Numbers(_) if curve.count() == 0 => return Ok(None),
        Values::Numbers(values) => values,
        Values::Text { why, .. } => bail!("curve {}: {why}", curve.mnemonic),
    };
    let (mnemonic, read_as) = (curve.mnemonic.clone(), curve.unit.clone());
    let mut mapping = Mapping { name: name.into(), mnemonic, column, derived: false, read_as, why, warning: None };
    let Some(standard) = names::described(name) else { return Ok(Some((mapping, values.clone()))) };
    let given = given_unit(naming, name, curve);
    let decided = match given {
        Some(unit) => Ok(Claim::Given(unit)),
        None if name == "DTS" && shares_a_wrong_label(well, curve, values, naming) => Ok(Claim::Label("")),
        None => claim(well, standard, curve, values),
    };
    let (unit, warning) = decided.and_then(|claim| units::decide(standard, claim, values)).map_err(|cause| {
        anyhow!("curve {}: {cause}; settle it with --unit {name}=UNIT (data.units in a config)", curve.mnemonic)
    })?;
    let overruled = given.is_some() && standard.quantity.unit(&curve.unit).is_some_and(|labelled| labelled != unit);
    let assumed_metres = name == DEPTH && given.is_none() && curve.unit.is_empty() && well.bare_table;
    let passed_over = naming.curves.get(name).filter(|given| {
        name != DEPTH && names::tidy(&curve.mnemonic) != name && given.iter().all(|m| find(&well.curves, m).is_none())
    });
    mapping.read_as = unit.name().into();
    mapping.warning = warning
        .or(overruled.then(|| format!("is labelled {}, but was read in the given unit {}", curve.unit, unit.name())))
        .or(passed_over.map(|given| format!("is used as {name}, since no curve is called {}", given.join(" or "))))
        .or(assumed_metres.then(|| "has no unit; read as m (if it is in feet, pass --unit DEPTH=ft)".into()));
    Ok(Some((mapping, values.iter().map(|&v| unit.to_standard(v)).collect())))
}

/// Whether the compressional sonic belies the same label, which would give this shear log a Vp/Vs over 4.5.
fn shares_a_wrong_label(well: &Well, shear: &Curve, values: &[f64], naming: &Naming) -> bool {
    let (Ok(Some((mapping, dtc))), Some(unit)) = (convert(well, "DTC", naming), Quantity::Slowness.unit(&shear.unit))
    else {
        return false;
    };
    let ratio = crate::stats::median(values.iter().zip(dtc).map(|(&dts, dtc)| unit.to_standard(dts) / dtc));
    well.curves[mapping.column].unit == shear.unit && mapping.read_as != unit.name() && ratio > 4.5
}

/// What the file says of a curve's unit, in its label or otherwise.
fn claim<'a>(well: &'a Well, standard: &Standard, curve: &'a Curve, values: &[f64]) -> Result<Claim<'a>, String> {
    let mnemonic = names::tidy(&curve.mnemonic);
    let length = |label: &str| Quantity::Length.unit(label);
    if standard.quantity == Quantity::Length {
        let header = well.header_depth_unit.as_str();
        match (length(&curve.unit), length(header)) {
            (Some(own), Some(other)) if own != other && standard.name == DEPTH => {
                return Err(format!("it is labelled {}, but the header's STRT or STOP is in {header}", curve.unit));
            }
            (Some(_), _) => return Ok(Claim::Label(&curve.unit)),
            (None, Some(_)) => return Ok(Claim::Label(header)),
            (None, None) => {}
        }
        // Half a foot in metres is a step that no log in feet has.
        let half_foot = (resample::typical_step(values) - 0.152).abs() < 0.000_6;
        if curve.unit.is_empty() && (half_foot || mnemonic.ends_with("_M")) {
            return Ok(Claim::Label("m"));
        }
    }
    if !curve.unit.is_empty() {
        return Ok(Claim::Label(&curve.unit));
    }
    if standard.quantity == Quantity::Resistivity && mnemonic.starts_with('C') {
        return Ok(Claim::Label("mS/m"));
    }
    // What `convert --standard` writes has standard names alone, and must read back.
    let all_standard = || well.curves.iter().all(|c| c.numbers().is_none() || names::standard(&c.mnemonic).is_some());
    let implied =
        well.bare_table && mnemonic == standard.name && (standard.quantity == Quantity::Length || all_standard());
    Ok(if implied { Claim::Implied } else { Claim::Label("") })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn well(curves: &[(&str, &str, [f64; 3])]) -> Well {
        let depth = Curve::new("DEPT", "ft", "", vec![1000.0, 1001.0, 1002.0]);
        let others = curves.iter().map(|(name, unit, values)| Curve::new(name, unit, "", values.to_vec()));
        Well { curves: std::iter::once(depth).chain(others).collect(), depth: Some(0), ..Well::default() }
    }

    fn first(well: &Well, name: &str, naming: &Naming) -> Option<f64> {
        Logs::new(well, &[name.into()], naming).unwrap().get(name).map(|values| values[0])
    }

    #[test]
    fn duplicates_go_by_coverage_unless_the_user_chooses() {
        let well = well(&[("GR", "API", [10.0, 11.0, f64::NAN]), ("GR", "API", [20.0, 21.0, 22.0])]);
        assert_eq!(first(&well, "GR", &Naming::default()), Some(20.0));
        let naming = Naming { curves: [("GR".into(), vec!["gr:1".into()])].into(), ..Naming::default() };
        assert_eq!(first(&well, "GR", &naming), Some(10.0));
    }

    #[test]
    fn slowness_derives_from_velocity_but_not_from_a_vertical_section() {
        let well = well(&[("VP", "km/s", [3.048; 3]), ("VS", "ft", [2000.0; 3])]);
        assert_eq!(first(&well, "DTC", &Naming::default()), Some(100.0));
        assert_eq!(first(&well, "DTS", &Naming::default()), None);
        assert_eq!(first(&well, DEPTH, &Naming::default()), Some(304.8));
    }

    #[test]
    fn an_ambiguous_unit_is_settled_by_the_user() {
        let well = well(&[("DT", "", [150.0, 160.0, 170.0])]);
        let error = Logs::new(&well, &["DTC".into()], &Naming::default()).unwrap_err().to_string();
        assert!(error.contains("--unit DTC="), "{error}");
        let naming = Naming { units: [("DTC".into(), "us/m".into())].into(), ..Naming::default() };
        assert_eq!(first(&well, "DTC", &naming), Some(45.72));
    }
}
