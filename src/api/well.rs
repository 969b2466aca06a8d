//! Wells in memory, and how they are read.

use std::path::Path;

use super::error::{Error, ErrorKind, OfKind};
use super::read_options::ReadOptions;
use crate::base::diagnostic::{self, Placed, Result, Warning, error};
use crate::formats::WellFile;
use crate::formats::tops::Tops;
use crate::scoring::attach_tops;
use crate::scoring::screen;
use crate::well::site::{self, Length};
use crate::well::{self, Curve, Logs, Naming, Top, Values, names};

/// One well's logs, under any mnemonics and in any units that the programs know.
#[derive(Clone, Debug)]
pub struct Well {
    pub(super) content: well::Well,
    /// Its file, or else its name, for messages.
    pub(super) place: String,
    naming: Naming,
    tops: Vec<Top>,
    warnings: Vec<Warning>,
}

impl Well {
    /// Every well of a LAS or DLIS file, a table or a workbook.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        Self::read_with(path, &ReadOptions::new())
    }

    /// As [`read`](Self::read), with options.
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Vec<Self>, Error> {
        let (of_file, mut naming) = (options.data.read_options(), options.data.read_naming().of_kind(ErrorKind::Data)?);
        let files = WellFile::read_all(path.as_ref(), &of_file).of_kind(ErrorKind::Data)?;
        let tops = options.data.tops.as_deref().map(|path| Tops::read(path, &of_file));
        let (tops, sites) = (tops.transpose().of_kind(ErrorKind::Data)?, std::mem::take(&mut naming.sites));
        let mut wells = Vec::new();
        for (file, content) in WellFile::all_wells(&files) {
            let (place, mut content, mut warnings) =
                (file.place(&content), content.into_owned(), file.warnings.clone());
            content.site = sites.of(&content, &mut warnings);
            let mut warnings = diagnostic::placed(&warnings, &place);
            let mut depths = Logs::usable(&content, &[], &naming);
            depths.warnings.clear();
            if let Some(tops) = &tops {
                attach_tops(&mut depths, tops, &content).at(&place).of_kind(ErrorKind::Data)?;
                warnings.extend(tops.warnings.iter().cloned().chain(diagnostic::placed(&depths.warnings, &place)));
            }
            wells.push(Self { content, place, naming: naming.clone(), tops: depths.tops, warnings });
        }
        Ok(wells)
    }

    /// A well with no logs yet, at these measured depths.
    pub fn new(name: &str, depth_m: &[f64]) -> Self {
        let curves = vec![Curve::new("DEPTH", "m", "", depth_m.to_vec())];
        let content = well::Well { name: name.into(), curves, depth: Some(0), ..well::Well::default() };
        Self {
            content,
            place: format!("well {name}"),
            naming: Naming::default(),
            tops: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Adds a log that has one value per depth, with NaN for null.
    pub fn with_curve(self, mnemonic: &str, unit: &str, values: &[f64]) -> Result<Self, Error> {
        self.with_column(Curve::new(mnemonic, unit, "", values.to_vec()))
    }

    /// Adds a category, such as a facies, that has one label per depth. An empty one is null.
    pub fn with_labels(self, name: &str, labels: &[&str]) -> Result<Self, Error> {
        let values = Values::Text { cells: labels.iter().map(|&label| label.into()).collect(), fault: None };
        self.with_column(Curve { mnemonic: name.into(), values, ..Curve::default() })
    }

    fn with_column(mut self, curve: Curve) -> Result<Self, Error> {
        let (mnemonic, found, rows) = (&curve.mnemonic, curve.rows(), self.content.rows());
        if found != rows {
            return Err(error!("{mnemonic} has {found} values, but the well has {rows} depths"))
                .of_kind(ErrorKind::Data);
        }
        self.content.curves.push(curve);
        Ok(self)
    }

    /// Adds the top of a formation, at a measured depth.
    pub fn with_top(mut self, formation: &str, depth_m: f64) -> Result<Self, Error> {
        if !depth_m.is_finite() {
            return Err(error!("the top of {formation} has no depth")).of_kind(ErrorKind::Data);
        }
        self.tops.push(Top::new(formation, depth_m));
        self.tops.sort_by(|a, b| a.depth_m.total_cmp(&b.depth_m));
        Ok(self)
    }

    /// The depth of the sea at the well, in place of what its header says; 0 on land.
    pub fn with_water_depth_m(mut self, depth_m: f64) -> Result<Self, Error> {
        if !site::WATER_DEPTH_M.contains(&depth_m) {
            return Err(error!("{depth_m} m is no possible water depth")).of_kind(ErrorKind::Data);
        }
        self.content.site.water_depth = Some(Length::given(depth_m));
        Ok(self)
    }

    /// The name in the file's header or well column, or else the file's own.
    pub fn name(&self) -> &str {
        &self.content.name
    }

    /// What was doubtful in its file. Doubts about a curve arise when that is used, and come with the prediction or
    /// the training.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// A standard curve such as `DEPTH` or `DTC`, in its standard unit, with NaN where it is null or not physical.
    /// `None` if the well has no usable one.
    pub fn curve(&self, name: &str) -> Result<Option<Vec<f64>>, Error> {
        let name = names::tidy(name);
        let logs = self.logs(std::slice::from_ref(&name), &self.naming).of_kind(ErrorKind::Data)?;
        Ok(logs.get(&name).map(|_| logs.valid(&name)))
    }

    /// The well's own naming over another, such as a config's.
    pub(super) fn naming_over(&self, other: &Naming) -> Naming {
        let mut naming = other.clone();
        naming.curves.extend(self.naming.curves.clone());
        naming.units.extend(self.naming.units.clone());
        naming.neutron_matrix = self.naming.neutron_matrix.or(other.neutron_matrix);
        if !self.naming.curves_by_well.is_empty() {
            naming.curves_by_well = self.naming.curves_by_well.clone();
        }
        if !self.naming.bad_intervals.by_well.is_empty() {
            naming.bad_intervals = self.naming.bad_intervals.clone();
        }
        naming
    }

    pub(super) fn logs(&self, wanted: &[String], naming: &Naming) -> Result<Logs> {
        let mut logs = Logs::new(&self.content, wanted, naming).map_err(|error| error.at(&self.place))?;
        logs.add_for_screening(&self.content, naming);
        screen::accept_own_edits(&mut logs);
        logs.tops.clone_from(&self.tops);
        logs.warnings = [self.warnings.clone(), diagnostic::placed(&logs.warnings, &self.place)].concat();
        Ok(logs)
    }
}
