//! DLIS (RP66 version 1) in. This file chooses the frames to read, and joins those of each well.

mod catalogue;
mod frame;
mod logical_file;
pub(super) mod records;
mod sets;
mod values;

use std::collections::HashSet;

use super::las::{Header, Item};
use super::options::ReadOptions;
use super::{nulls, text};
use crate::base::diagnostic::hint::SECTION;
use crate::base::diagnostic::{Line, Message, Placed, Result, Warning, bail, changes_numbers, ensure, message, notice};
use crate::base::stats;
use crate::well::join::{self, Piece, Rows};
use crate::well::{Naming, Well, name_key, names};
use frame::Frame;
use logical_file::LogicalFile;
pub use records::looks_like;

/// Joined frames may have this many times the values that were read, or else as many as `FEW_VALUES`.
const MOST_GROWTH: usize = 50;
const FEW_VALUES: usize = 1 << 24;
/// No well is this deep in any unit.
const LARGEST_DEPTH: f64 = 1e12;

/// One frame, or all those of a well, with a LAS header that says what the logical file does.
pub struct Pass {
    /// For messages.
    place: String,
    pub well: Well,
    pub header: Header,
    pub warnings: Vec<Warning>,
}

/// A frame, numbered from 1 through the whole file as `--section` takes it.
struct Numbered<'a> {
    number: usize,
    frame: Frame,
    file: &'a LogicalFile,
}

impl Numbered<'_> {
    fn place(&self) -> String {
        format!("frame {} ({})", self.number, self.frame.name)
    }
}

/// One for each well. Warnings about the whole file go with the first.
pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<Vec<Pass>> {
    let mut files = logical_file::read_all(bytes, options)?;
    let frames: Vec<Vec<Frame>> = files.iter_mut().map(|file| std::mem::take(&mut file.frames)).collect();
    let with_files = files.iter().zip(frames).flat_map(|(file, own)| own.into_iter().map(move |frame| (file, frame)));
    let frames = with_files.zip(1..).map(|((file, frame), number)| Numbered { number, frame, file }).collect();

    let mut warnings = Vec::new();
    let without_rows: Vec<String> = files.iter().flat_map(|file| file.frames_without_rows.clone()).collect();
    if !without_rows.is_empty() {
        let text = format!("frame {} has no rows; the file may be truncated", text::some_of(&without_rows));
        warnings.push(changes_numbers!(Code::Unreadable, text));
    }
    if files.iter().any(|file| file.has_encrypted_rows) {
        warnings.push(changes_numbers!(Code::PassedOver, "some of its rows are encrypted, and are passed over"));
    }
    let mut wells: Vec<Vec<Pass>> = Vec::new();
    for frame in choose(frames, options.section, &mut warnings)? {
        let pass = Pass::new(frame, options)?;
        match wells.iter_mut().find(|passes| passes.iter().all(|other| is_same_well(&other.well, &pass.well))) {
            Some(passes) => passes.push(pass),
            None => wells.push(vec![pass]),
        }
    }
    let mut joined: Vec<Pass> = wells.into_iter().map(|passes| join_passes(passes, options)).collect::<Result<_>>()?;
    joined[0].warnings.splice(0..0, warnings);
    Ok(joined)
}

/// At least one frame, each with a depth.
fn choose<'a>(
    mut frames: Vec<Numbered<'a>>,
    wanted: Option<usize>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Numbered<'a>>> {
    if frames.is_empty() {
        let why = warnings.first().map_or("it is truncated, or holds no logs".into(), Warning::placed_message);
        bail!("this DLIS file has no rows that can be read: {}", why);
    }
    if let Some(number) = wanted.filter(|_| frames.len() > 1) {
        let places: Vec<String> = frames.iter().map(Numbered::place).collect();
        frames.retain(|own| own.number == number);
        ensure!(!frames.is_empty(), "there is no frame {number}; the file has {}", text::some_of(&places));
    }
    let has_measured_depth = frames.iter().any(|own| own.frame.depth.is_ok() && !own.frame.has_vertical_depth);
    let mut passed_over = Vec::new();
    frames.retain(|own| {
        let why = match &own.frame.depth {
            Err(why) => Message::of(why),
            Ok(_) if own.frame.has_vertical_depth && has_measured_depth => {
                message!("it is indexed by vertical depth ({} reads it alone)", SECTION.to(own.number))
            }
            Ok(_) => return true,
        };
        passed_over.push(message!("{} is passed over, as {}", own.place(), why));
        false
    });
    ensure!(!frames.is_empty(), "no frame is indexed by depth: {}", Message::join(passed_over.iter().take(8), ", "));
    warnings.extend(passed_over.into_iter().map(|text| notice!(Code::PassedOver, text)));
    Ok(frames)
}

/// By identifier where both have one, and otherwise by name. A frame that names no well goes with any.
fn is_same_well(a: &Well, b: &Well) -> bool {
    let agree = |a: &str, b: &str| (!a.is_empty() && !b.is_empty()).then(|| name_key(a) == name_key(b));
    agree(&a.identifier, &b.identifier).or(agree(&a.name, &b.name)).unwrap_or(true)
}

impl Pass {
    fn new(numbered: Numbered, options: &ReadOptions) -> Result<Self> {
        let (place, Numbered { mut frame, file, .. }) = (numbered.place(), numbered);
        let mut warnings = Vec::from_iter(frame.shortfall().map(|text| changes_numbers!(Code::Unreadable, text)));
        if !frame.unread_channels.is_empty() {
            let channels = text::some_of(&frame.unread_channels);
            warnings.push(notice!(Code::PassedOver, "images, waveforms and other arrays are passed over: {channels}"));
        }
        if frame.has_vertical_depth {
            warnings.push(changes_numbers!(
                Code::DepthReference,
                "its index is vertical depth, which is taken as measured depth"
            ));
        }
        let rival_depth_unit = frame.settle_depth_unit(&mut warnings);
        let mut well = Well { curves: frame.curves, depth: frame.depth.ok(), ..Well::default() };
        ensure!(well.rows() > 0, at = place, "it has no rows");
        let rows = Vec::from_iter((1..=well.rows() as u32).map(Line::Row));
        let header = Header::of_items(&file.well_items, &file.parameters);
        let declared = header.nulls(options);
        nulls::apply_nulls(&mut well.curves, well.depth.as_slice(), &rows, &declared, &mut warnings).at(&place)?;
        if let Some(depth) = well.depth.map(|column| &mut well.curves[column]) {
            warnings.extend(nulls::doubt_of_depths(depth, &Vec::from_iter(0..rows.len()), &rows).at(&place)?);
            frame::unscale_depth(depth);
            let is_sane = stats::present(depth.numbers().unwrap_or_default()).all(|depth| depth.abs() < LARGEST_DEPTH);
            ensure!(is_sane, at = place, "a depth is too large; the file is damaged");
        }
        header.describe(&mut well, &mut warnings);
        well.header_depth_unit = rival_depth_unit.unwrap_or(well.header_depth_unit);
        let warnings = warnings.into_iter().map(|warning| warning.at(&place)).collect();
        Ok(Self { place, well, header, warnings })
    }

    /// How much it has to offer a model: its known logs, each by the share of the rows that it has, times its length.
    fn worth(&self, piece: &Piece) -> f64 {
        let is_log = |mnemonic: &str| names::recognise(mnemonic).is_some_and(|standard| standard.name != names::DEPTH);
        let values: usize =
            self.well.curves.iter().filter(|curve| is_log(&curve.mnemonic)).map(|curve| curve.count()).sum();
        values as f64 / self.well.rows() as f64 * piece.length_m()
    }
}

/// By the rule for several files of one well. The frame with most logs over most depth leads, as a main pass should
/// lead its repeat section.
fn join_passes(mut passes: Vec<Pass>, options: &ReadOptions) -> Result<Pass> {
    if passes.len() == 1 {
        return Ok(passes.remove(0));
    }
    let naming = Naming { units: options.units.clone(), ..Naming::default() };
    let mut pairs = Vec::new();
    for pass in passes {
        let piece = Piece::new(pass.place.clone(), &pass.well, &naming)?;
        pairs.push((pass, piece));
    }
    // To a decimetre, so that frames which differ only in rounding keep the file's order.
    pairs.sort_by_cached_key(|(pass, piece)| std::cmp::Reverse((10.0 * pass.worth(piece)).round() as i64));
    let (mut passes, pieces): (Vec<Pass>, Vec<Piece>) = pairs.into_iter().unzip();
    let places: Vec<String> = passes.iter().map(|pass| pass.place.clone()).collect();
    let curves: usize = passes.iter().map(|pass| pass.well.curves.len()).sum();
    let read: usize = passes.iter().map(|pass| pass.well.curves.len() * pass.well.rows()).sum();
    ensure!(
        curves <= super::MAX_CURVES
            && curves * join::count_rows(&pieces, Rows::First) <= FEW_VALUES.max(MOST_GROWTH * read),
        "its frames are too many to join; choose one with {hint}: {}",
        text::some_of(&places),
        hint = SECTION.to("N")
    );
    // A fast channel, such as a tension or an image, is no reason to resample the logs.
    let (mut well, remarks) = join::join(&pieces, Rows::First, &naming);
    if pieces[0].has_given_depth_unit(&naming) {
        pieces[0].restore_depth_column(&mut well);
    }
    let mut warnings: Vec<Warning> = passes.iter().flat_map(|pass| pass.warnings.clone()).collect();
    warnings.push(notice!(
        Code::RunsJoined,
        "{} are joined, on the depths of the first; {hint} reads one alone",
        text::some_of(&places),
        hint = SECTION.to("N")
    ));
    let of_pieces = pieces.iter().flat_map(|piece| piece.warnings.clone()).chain(gathered(remarks));
    warnings.extend(of_pieces);

    let named = passes.iter().find(|pass| !pass.well.name.is_empty()).unwrap_or(&passes[0]);
    let mut header = joined_header(named, &passes);
    header.forget_neutron_matrix();
    header.describe(&mut well, &mut Vec::new());
    well.site.casing_shoe = join::casing_shoe(&pieces);
    Ok(Pass { place: passes.remove(0).place, well, header, warnings })
}

/// The remarks on logs that a model could use, and one for all the rest, of which a frame may have dozens.
fn gathered(remarks: Vec<join::Apart>) -> Vec<Warning> {
    let is_log = |apart: &join::Apart| names::recognise(&apart.mnemonic).is_some();
    let (of_logs, others): (Vec<_>, Vec<_>) = remarks.into_iter().partition(is_log);
    let mut warnings: Vec<Warning> = of_logs.into_iter().map(|apart| apart.warning).collect();
    if !others.is_empty() {
        let channels = text::some_of(&Vec::from_iter(others.into_iter().map(|apart| apart.mnemonic)));
        warnings.push(notice!(
            Code::RunsJoined,
            "channels that differ between frames are kept under numbered names: {channels}"
        ));
    }
    warnings
}

/// The ~W items of `named`, and each parameter from the first pass that has it.
fn joined_header(named: &Pass, passes: &[Pass]) -> Header {
    let mut seen = HashSet::new();
    let all = passes.iter().flat_map(|pass| pass.header.parameters());
    let parameters: Vec<Item> = all.filter(|item| seen.insert(item.mnemonic.clone())).collect();
    Header::of_items(&Vec::from_iter(named.header.well_items()), &parameters)
}

#[cfg(test)]
mod tests;
