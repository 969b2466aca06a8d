//! What the `[data]` section says of reading: how files are read, and what the side tables add.

use std::path::PathBuf;

use super::sections::{Data, OneOrMany, WaterDepth};
use crate::base::diagnostic::Result;
use crate::formats::{ReadOptions, curve_tables, sites};
use crate::well::sites::Sites;
use crate::well::{Naming, names};

impl Data {
    pub fn takes_burial(&self) -> bool {
        self.inputs.iter().any(|input| input == names::BURIAL)
    }

    pub fn has_compaction_fallback(&self) -> bool {
        self.compaction_fallback && self.takes_burial()
    }

    /// Without the tables, which `read_naming` adds.
    pub fn naming(&self) -> Naming {
        let listed = |mnemonics: &OneOrMany| match mnemonics {
            OneOrMany::One(one) => vec![one.clone()],
            OneOrMany::Many(many) => many.clone(),
        };
        Naming {
            curves: self.curves.iter().map(|(name, mnemonics)| (names::tidy(name), listed(mnemonics))).collect(),
            units: self.units.iter().map(|(name, unit)| (names::tidy(name), unit.clone())).collect(),
            neutron_matrix: self.neutron_matrix,
            categories: self.categories.iter().cloned().collect(),
            ..Naming::default()
        }
    }

    /// As `naming`, with its tables read in.
    pub fn read_naming(&self) -> Result<Naming> {
        let (options, mut given) = (self.read_options(), Sites::default());
        if let Some(path) = &self.sites {
            given.table = sites::read_sites(path, &options)?;
        }
        match &self.water_depth_m {
            Some(WaterDepth::ByWell(path)) => given.water_depths = sites::read_water_depths(path, &options)?,
            Some(WaterDepth::Everywhere(depth_m)) => given.water_depth_everywhere_m = Some(*depth_m),
            None => {}
        }
        let mut naming = Naming { sites: given.into(), ..self.naming() };
        if let Some(path) = &self.bad_intervals {
            naming.bad_intervals = curve_tables::read_bad_intervals(path, &options)?.into();
        }
        if let Some(path) = &self.curves_by_well {
            naming.curves_by_well = curve_tables::read_curves_by_well(path, &options)?.into();
        }
        Ok(naming)
    }

    /// The inputs, and the curves that single targets use.
    pub fn all_inputs(&self) -> impl Iterator<Item = &String> {
        self.inputs.iter().chain(self.uses.values().flatten())
    }

    /// The files that it names, other than wells.
    pub fn tables(&self) -> impl Iterator<Item = &PathBuf> {
        let water_depths = match &self.water_depth_m {
            Some(WaterDepth::ByWell(path)) => Some(path),
            Some(WaterDepth::Everywhere(_)) | None => None,
        };
        [&self.tops, &self.basins, &self.sites, &self.bad_intervals, &self.curves_by_well]
            .into_iter()
            .flatten()
            .chain(water_depths)
    }

    pub fn read_options(&self) -> ReadOptions {
        let Naming { mut curves, units, .. } = self.naming();
        ReadOptions {
            encoding: self.encoding.clone(),
            decimal: self.decimal,
            section: self.section,
            depth: curves.remove(names::DEPTH).unwrap_or_default(),
            well: curves.remove("WELL").unwrap_or_default(),
            logs: curves.into_values().flatten().collect(),
            categories: self.categories.clone(),
            units,
            sheets: self.sheets.clone(),
            tops_sheet: self.tops_sheet.clone(),
            nulls: self.nulls.clone(),
            extra_columns: self.extra_columns,
            columns: self.columns.iter().map(|(role, heading)| (role.to_lowercase(), heading.clone())).collect(),
            one_well: self.one_well,
        }
    }
}
