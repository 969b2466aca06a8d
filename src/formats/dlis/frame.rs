//! A frame: channels that were sampled together, read row by row into curves.

use super::catalogue::Catalogue;
use super::sets::Object;
use super::values::{self, Cursor, Value};
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Context, Result, Warning, bail, changes_numbers, ensure, error, message};
use crate::formats::numbers;
use crate::formats::options::{MAX_CURVES, ReadOptions};
use crate::well::units::{self, Quantity};
use crate::well::{self, Curve, Values, names, resample, unit_choice};

/// What one channel takes of a row.
struct Slot {
    code: u8,
    count: usize,
    /// `None` if its values are passed over.
    curve: Option<usize>,
}

pub struct Frame {
    pub name: String,
    pub curves: Vec<Curve>,
    /// Which curve is depth, or why the frame is passed over.
    pub depth: Result<usize>,
    pub has_vertical_depth: bool,
    /// Images, waveforms and other channels that have no single value in a row.
    pub unread_channels: Vec<String>,
    /// The least and the greatest index that the frame's description gives, in the index's own unit.
    stated_range: Option<(f64, f64)>,
    /// The step of the index that the frame's description gives, and its unit.
    stated_step: Option<(f64, String)>,
    /// The unit of the description's step or range.
    stated_unit: String,
    slots: Vec<Slot>,
}

impl Frame {
    /// Still without rows.
    pub fn new(frame: &Object, catalogue: &Catalogue, options: &ReadOptions) -> Result<Self> {
        let channels = frame.values("CHANNELS");
        ensure!(channels.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} curves");
        let (mut curves, mut slots, mut unread_channels) = (Vec::new(), Vec::new(), Vec::new());
        for channel in channels {
            let Value::Name(name) = channel else { bail!("its list of channels holds something else") };
            let channel =
                catalogue.channels.get(name).with_context(|| format!("its channel {} is not defined", name.id))?;
            let code = channel.number("REPRESENTATION-CODE");
            let code = code.with_context(|| format!("its channel {} has no representation code", name.id))? as u8;
            let count = values_per_row(channel);
            let is_read = count == 1 && (values::is_number(code) || values::is_text(code));
            if count > 0 {
                slots.push(Slot { code, count, curve: is_read.then_some(curves.len()) });
            }
            if !is_read {
                unread_channels.push(name.id.clone());
                continue;
            }
            let mut curve = Curve::new(&name.id, channel.text("UNITS"), &catalogue.long_name(channel), Vec::new());
            if values::is_text(code) {
                curve.values = Values::Text { cells: Vec::new(), fault: None };
            }
            curves.push(curve);
        }
        let index_type = frame.text("INDEX-TYPE").to_uppercase();
        let index = curves.first().filter(|_| slots[0].curve.is_some());
        let depth = find_depth(&index_type, index, &curves, options);
        let is_in_own_unit = index.is_some_and(|index| ["", &index.unit].contains(&frame.units("INDEX-MAX")));
        let is_the_index = matches!(depth, Ok(0)) && !index_type.is_empty();
        Ok(Self {
            name: frame.name.id.clone(),
            has_vertical_depth: is_the_index && index_type == "VERTICAL-DEPTH",
            stated_range: frame
                .number("INDEX-MIN")
                .zip(frame.number("INDEX-MAX"))
                .filter(|_| is_the_index && is_in_own_unit),
            stated_step: frame
                .number("SPACING")
                .filter(|_| is_the_index)
                .map(|step| (step, frame.units("SPACING").into())),
            stated_unit: (["SPACING", "INDEX-MIN", "INDEX-MAX"].into_iter().map(|label| frame.units(label)))
                .find(|unit| is_the_index && !unit.is_empty())
                .unwrap_or_default()
                .into(),
            depth,
            curves,
            unread_channels,
            slots,
        })
    }

    /// Reads the rows of one record, which is nearly always one.
    pub fn read_rows(&mut self, mut cursor: Cursor) -> Result<()> {
        while self.depth.is_ok() && !cursor.0.is_empty() {
            let row = cursor.uvari()?;
            self.read_row(&mut cursor).with_context(|| format!("row {row} does not fit the frame's channels"))?;
        }
        Ok(())
    }

    fn read_row(&mut self, cursor: &mut Cursor) -> Result<()> {
        for Slot { code, count, curve } in &self.slots {
            match curve.map(|curve| &mut self.curves[curve].values) {
                Some(Values::Numbers(values)) => values.push(cursor.number(*code)?),
                Some(Values::Text { cells, .. }) => {
                    cells.push(if let Value::Text(text) = cursor.value(*code)? { text } else { String::new() })
                }
                None => cursor.skip(*code, *count)?,
            }
        }
        Ok(())
    }

    /// Gives the index the unit of the frame's description if it has none, or if its own is a cut-off copy of that one,
    /// as `in` is of `0.1 in`. Returns the description's unit if the two still contradict each other.
    pub fn settle_depth_unit(&mut self, warnings: &mut Vec<Warning>) -> Option<String> {
        let index = self.curves.first_mut().filter(|_| !self.stated_unit.is_empty())?;
        if units::is_blank(&index.unit) {
            index.unit.clone_from(&self.stated_unit);
            return None;
        }
        let (stated_step, unit) = self.stated_step.as_ref()?;
        let is_same_number = (resample::typical_step(index.numbers()?) / stated_step.abs() - 1.0).abs() < 0.02;
        if !is_same_number || unit.is_empty() || unit_choice::are_same(unit, &index.unit) {
            return None;
        }
        if unit.rsplit_once(' ').is_none_or(|(_, unscaled)| !unit_choice::are_same(unscaled, &index.unit)) {
            return Some(unit.clone());
        }
        warnings.push(changes_numbers!(
            Code::Unit,
            "its depth {} is labelled {}, but its step is given in {unit}; followed the step",
            index.mnemonic,
            index.unit
        ));
        index.unit.clone_from(unit);
        None
    }

    /// A file that is cut between two records shows it only by rows that end short of what was promised.
    pub fn shortfall(&self) -> Option<String> {
        let ((least, greatest), index) = (self.stated_range?, self.curves[0].numbers()?);
        let [first, last] = crate::base::stats::quantiles(index.iter().copied(), [0.0, 1.0]);
        let slack = 0.01 * (greatest - least) + 2.0 * (last - first) / index.len() as f64;
        (greatest - least > last - first + slack).then(|| {
            format!("it should run from {least} to {greatest}, but has {first} to {last}; the file may be truncated")
        })
    }
}

fn values_per_row(channel: &Object) -> usize {
    let given = Some(channel.values("DIMENSION")).filter(|sizes| !sizes.is_empty());
    let size = |size: &Value| if let Value::Number(size) = size { *size as usize } else { 1 };
    given.unwrap_or(channel.values("ELEMENT-LIMIT")).iter().take(16).map(size).fold(1, usize::saturating_mul)
}

fn find_depth(index_type: &str, index: Option<&Curve>, curves: &[Curve], options: &ReadOptions) -> Result<usize> {
    if let Some(column) = options.depth.iter().find_map(|name| well::find(curves, name)) {
        return Ok(column);
    }
    let named = curves.iter().position(|curve| names::known(names::DEPTH).rank(&curve.mnemonic).is_some());
    if index_type.contains("TIME") || index.is_some_and(|index| names::is_time(&index.mnemonic, &index.unit)) {
        let advice =
            |column: usize| message!(" ({} reads it against depth)", CURVES.entry("DEPTH", &curves[column].mnemonic));
        return Err(error!("it is indexed by time{}", named.map(advice).unwrap_or_default()));
    }
    match index {
        Some(_) if index_type == "VERTICAL-DEPTH" => Ok(named.unwrap_or(0)),
        Some(_) if index_type.contains("DEPTH") => Ok(0),
        _ => {
            named.ok_or_else(|| error!("it has no depth ({hint} names one)", hint = CURVES.entry("DEPTH", "MNEMONIC")))
        }
    }
}

/// A unit such as `0.5 ft` or `6 in` is a multiple of another. Brings a depth in one to that other.
pub fn unscale_depth(depth: &mut Curve) {
    let Some((scale, unit)) = depth.unit.split_once(' ') else { return };
    let is_scaled = Quantity::Length.unit(&depth.unit).is_none() && Quantity::Length.unit(unit).is_some();
    if let (Some(scale), true, Values::Numbers(values)) = (numbers::plain(scale), is_scaled, &mut depth.values) {
        let scaled = |value: f64| Some((value * scale * 1e9).round() / 1e9).filter(|depth| depth.is_finite());
        values.iter_mut().for_each(|value| *value = scaled(*value).unwrap_or(f64::NAN));
        depth.unit = unit.trim().into();
    }
}
