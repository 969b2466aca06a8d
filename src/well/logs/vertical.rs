//! A well's vertical depth, and what follows from it: the burial, and which rows lie in the sea.

use super::Logs;
use crate::base::diagnostic::hint::{CURVES, SITES};
use crate::base::diagnostic::{Context, Error, Result, changes_numbers, message};
use crate::well::burial;
use crate::well::curve::{Curve, Lengths};
use crate::well::heading::finder::{self, Rivals};
use crate::well::heading::{Heading, Term, roles};
use crate::well::identify::DepthKind;
use crate::well::names::{self, BURIAL, DEPTH};
use crate::well::naming::Naming;
use crate::well::path::{WellPath, as_depths};
use crate::well::raw_well::Well;
use crate::well::run::Run;

impl Logs {
    /// From the site and the vertical depth, as far as the well has them. A well without depth has no burial.
    pub(super) fn derive_burial(&mut self, well: &Well, naming: &Naming) -> Result<()> {
        let Some(measured_m) = self.curves.get(DEPTH).cloned() else { return Ok(()) };
        let (path, label) = match &naming.survey {
            Some(survey) => {
                self.check_depth_is_measured().map(|()| (WellPath::clone(survey), Some("the survey".into())))?
            }
            None => self
                .own_path(well, naming)?
                .map_or((WellPath::vertical(), self.label_of(DEPTH)), |(path, label)| (path, Some(label))),
        };
        self.burial_from = label;
        let mut warnings = Vec::new();
        let burial_m = burial::burial_m(&mut self.site, &measured_m, &path, &mut warnings)?;
        warnings.into_iter().for_each(|warning| self.warn(warning));
        self.in_water = self.is_offshore().then(|| burial_m.iter().map(|&depth_m| depth_m < 0.0).collect());
        self.insert(BURIAL, burial_m.into_iter().map(|depth_m| if depth_m < 0.0 { 0.0 } else { depth_m }).collect());
        Ok(())
    }

    fn label_of(&self, name: &str) -> Option<String> {
        self.mappings.iter().find(|own| own.name == name).map(|own| own.label.clone())
    }

    /// By the well's curve TVDSS, or else its curve TVD; with that curve's label.
    pub fn own_path(&mut self, well: &Well, naming: &Naming) -> Result<Option<(WellPath, String)>> {
        let Some(measured_m) = self.curves.get(DEPTH).cloned() else { return Ok(None) };
        let said_before = self.warnings.len();
        self.read(well, "TVDSS", naming)?;
        let rig_floor_m = self.site.rig_floor_m();
        if let Some(path) = WellPath::of_curve(&measured_m, &self.valid("TVDSS"), true, rig_floor_m) {
            let label = self.label_of("TVDSS").unwrap_or_default();
            if path.may_be_above_sea {
                self.warn(changes_numbers!(Code::DepthReference, "curve {label} is nearly level, and could lie as far above sea level as below it; it is taken to be \
                     below. If it is above, give TVD from the rig floor in its place, or a survey"));
            }
            return Ok(Some((path, label)));
        }
        let run = self.vertical_depth(well, &measured_m, naming);
        let path =
            run.and_then(|run| Some((WellPath::of_curve(&measured_m, &run.values, false, rig_floor_m)?, run.label)));
        if path.is_none() && self.warnings.len() == said_before {
            self.name_unused_vertical_depth(well, naming);
        }
        Ok(path)
    }

    /// For a well that is taken to be vertical, though a curve's name or description says how deep it is.
    fn name_unused_vertical_depth(&mut self, well: &Well, naming: &Naming) {
        let is_vertical =
            |text: &str| [Term::Vertical, Term::Depth].into_iter().all(|term| Heading::new(text).has(term));
        let is_spoken_for = |column: usize| {
            let is_used = self.mappings.iter().any(|own| own.column == column && own.name != "TVDSS");
            is_used || self.faults.iter().any(|own| own.column == column)
        };
        let is_unused = |(column, curve): &(usize, &Curve)| {
            (is_vertical(&curve.mnemonic) || is_vertical(&curve.description))
                && curve.count() > 0
                && !is_spoken_for(*column)
        };
        let is_ruled_out = naming.rules_out(well, "TVDSS") || self.index_kind != DepthKind::Measured;
        let Some((column, _)) = well.curves.iter().enumerate().find(is_unused).filter(|_| !is_ruled_out) else {
            return;
        };
        let label = well.label(column);
        let text = message!(
            "curve {label} is a vertical depth, but is not used, so the well is taken to be vertical; if it counts from \
             the rig floor and spans the logs, pass {}, and if from the ground or the seabed, {}",
            CURVES.entry("TVD", &label),
            CURVES.entry(BURIAL, &label)
        );
        self.warn(changes_numbers!(Code::CurveNotUsed, text));
    }

    /// A run of TVDSS whose name counts it from the seismic datum is brought to sea level.
    pub(super) fn below_sea_level(&self, well: &Well, mut run: Run) -> Result<Run> {
        if Heading::new(&well.curves[run.column].mnemonic).has_word("srd") {
            let datum_m = self.site.seismic_datum.map(f64::from).or((!self.site.is_on_land()).then_some(0.0));
            let datum_m = datum_m.context(message!("it counts from the seismic datum; give srd_m with {}", SITES))?;
            let depths_m = as_depths(self.depth_m().unwrap_or_default(), &run.values, None);
            run.values = depths_m.into_iter().map(|depth_m| depth_m - datum_m).collect();
        }
        Ok(run)
    }

    /// The curve TVD, under any of its names, which counts from the rig floor.
    fn vertical_depth(&mut self, well: &Well, measured_m: &[f64], naming: &Naming) -> Option<Run> {
        let column = self.vertical_depth_column(well, naming)?;
        let run = Run::read(well, column, "TVD", names::known("TVDSS"), naming);
        let checked = run.and_then(|run| run.check_vertical("TVD", measured_m).map(|()| run));
        let unused = |cause: Error| {
            let label = well.label(column);
            self.warn(changes_numbers!(Code::CurveNotUsed, "curve {label} is not used for {BURIAL}: {}", cause))
        };
        checked.map_err(unused).ok().filter(|run| run.count() > 0)
    }

    /// By its mnemonic, or else by its description.
    fn vertical_depth_column(&mut self, well: &Well, naming: &Naming) -> Option<usize> {
        if let Some(&named) = naming.columns(well, "TVD").first() {
            return Some(named);
        }
        let find = |text: fn(&Curve) -> &str| {
            let headings: Vec<Heading> = well.curves.iter().map(|curve| Heading::new(text(curve))).collect();
            finder::find(&roles::VERTICAL_DEPTH, &headings, &Lengths(&well.curves))
        };
        let found = match find(|curve| &curve.mnemonic) {
            Ok(None) => find(|curve| &curve.description),
            by_mnemonic => by_mnemonic,
        };
        let ask = |Rivals { first, second }| {
            let (first, second) = (well.label(first), well.label(second));
            self.warn(changes_numbers!(
                Code::CurveNotUsed,
                "curves {first} and {second} could each be the vertical depth, so neither is used for {BURIAL}; pass \
                 {hint} or {other_hint}",
                hint = CURVES.entry("TVD", &first),
                other_hint = CURVES.entry("TVD", &second)
            ))
        };
        found.map_err(ask).ok()?.filter(|&column| well.curves[column].count() > 0)
    }

    fn is_offshore(&self) -> bool {
        self.site.seabed().is_some()
    }

    /// For a model that does not take the burial, and so needs no word on that.
    pub(super) fn find_water(&mut self, well: &Well, naming: &Naming) {
        if self.is_offshore() && self.in_water.is_none() {
            let mut with_burial = self.clone();
            self.in_water = with_burial.derive_burial(well, naming).ok().and(with_burial.in_water);
        }
    }
}
