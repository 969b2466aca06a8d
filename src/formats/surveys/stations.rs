//! A survey's table as the stations of one well: their depths in metres, and their numbers without nulls.

use super::context::Context;
use super::table;
use crate::base::diagnostic::hint::{COLUMNS, ONE_WELL, Setting};
use crate::base::diagnostic::{Line, Result, Text, bail, changes_numbers, ensure};
use crate::formats::depth_unit::DepthUnit;
use crate::formats::grid::Grid;
use crate::formats::las;
use crate::formats::side_table::{Content, Row, SideTable};
use crate::formats::well_remarks::WellRemarks;
use crate::well::heading::{Term, roles};
use crate::well::identify::DepthKind;
use crate::well::name_key;
use crate::well::path::as_depths;

/// A hole is taken to be vertical down to this measured depth.
pub const NEAR_SURFACE_M: f64 = 100.0;
/// No rig floor stands lower than this above the sea.
const LOWEST_RIG_M: f64 = 3.0;

pub struct Stations<'a> {
    pub table: SideTable<'a>,
    context: Context<'a>,
}

/// The chosen columns of one station.
pub struct Values<const N: usize> {
    pub line: Line,
    pub values: [f64; N],
}

impl<'a> Stations<'a> {
    pub fn parse(grid: Grid, context: Context<'a>) -> Result<Self> {
        let table = table::parse(grid, context.options)?;
        let remarks = match grid {
            Grid::Text(text) if let Some(name) = las::survey::well_name(text) => WellRemarks::of_one_well(name),
            _ => WellRemarks::of(&table.remarks),
        };
        let mut stations = Self { table, context };
        stations.keep_one_well(&remarks)?;
        Ok(stations)
    }

    fn keep_one_well(&mut self, remarks: &WellRemarks) -> Result<()> {
        let (table, well_name) = (&mut self.table, self.context.well_name);
        let Some(column) = table.find_usable(&roles::WELL, Content::Wells)? else {
            return self.keep_remarked_well(remarks);
        };
        table.fill_down(column);
        let first = table.rows[0].text(column);
        let is_own = |row: &Row| name_key(&row.text(column)) == name_key(well_name);
        let Some(other) = table.rows.iter().find(|row| row.text(column) != first) else {
            if !well_name.is_empty() && !is_own(&table.rows[0]) {
                self.accept_other_well(&first)?;
            }
            return Ok(());
        };
        if well_name.is_empty() || !table.rows.iter().any(is_own) {
            ensure!(!self.context.must_name_well, Code::SurveyOfOtherWells, "it is of other wells");
            let name = &other.cells[column];
            bail!(on = other.line, "another well, `{name}`, starts here, and none is called `{well_name}`");
        }
        table.rows.retain(is_own);
        Ok(())
    }

    /// A remark is free text, so it may have more or less of the well's name than the logs do.
    fn keep_remarked_well(&mut self, remarks: &WellRemarks) -> Result<()> {
        let (rows, own_key) = (&mut self.table.rows, name_key(self.context.well_name));
        let (first, last) = (rows[0].line, rows[rows.len() - 1].line);
        let is_own = |row: &Row| remarks.well_at(row.line).is_some_and(|name| name_key(name) == own_key);
        let is_like_own = |name: &&str| name_key(name).contains(&own_key) || own_key.contains(&name_key(name));
        if remarks.changes_between(first, last) && !self.table.options.one_well {
            rows.retain(is_own);
            let name = self.context.well_name;
            ensure!(!rows.is_empty() || !self.context.must_name_well, Code::SurveyOfOtherWells, "it is of other wells");
            ensure!(
                !rows.is_empty(),
                "it has several wells, and none is called `{name}`; if they are one, pass {}",
                ONE_WELL
            );
            return Ok(());
        }
        match remarks.well_at(first) {
            // `A-1` is part of `A-10`.
            Some(name) if self.context.must_name_well && name_key(name) != own_key => {
                bail!(Code::SurveyOfOtherWell, "it is of another well")
            }
            Some(name) if !is_like_own(&name) => self.accept_other_well(name),
            None if self.context.must_name_well => bail!(
                Code::SurveyOfNoWell,
                "it does not say which well it is of; with several wells it needs a `well` column"
            ),
            Some(_) | None => Ok(()),
        }
    }

    fn accept_other_well(&mut self, other: &str) -> Result<()> {
        ensure!(!self.context.must_name_well, Code::SurveyOfOtherWell, "it is of another well");
        self.warn(format!("it is of well `{other}`, but is used for `{}`", self.context.well_name));
        Ok(())
    }

    pub fn has_header(&self) -> bool {
        !self.table.headings.is_empty()
    }

    pub fn warn(&mut self, text: impl Text) {
        self.table.warnings.push(changes_numbers!(Code::Survey, text));
    }

    pub fn warn_on(&mut self, line: Line, text: impl Text) {
        self.table.warnings.push(changes_numbers!(Code::Survey, text).on(line));
    }

    pub fn depth_column(&self, kind: DepthKind) -> Result<Option<usize>> {
        let role = match kind {
            DepthKind::Measured => &roles::MEASURED_DEPTH,
            DepthKind::Vertical => &roles::VERTICAL_DEPTH,
            DepthKind::Subsea | DepthKind::BelowDatum => &roles::SUBSEA_DEPTH,
        };
        match (self.table.find(role, Content::Numbers)?, kind) {
            (None, DepthKind::Measured) => self.measured_depth_headed_from_sea(),
            (found, _) => Ok(found),
        }
    }

    /// The first of these kinds that it has a column of.
    pub fn first_depth_column(&self, kinds: &[DepthKind]) -> Result<Option<(DepthKind, usize)>> {
        for &kind in kinds {
            if let Some(column) = self.depth_column(kind)? {
                return Ok(Some((if self.counts_from_datum(column) { DepthKind::BelowDatum } else { kind }, column)));
            }
        }
        Ok(None)
    }

    /// As `TVD SRD` and `Depth below datum` do, unless the user has given the column another role.
    fn counts_from_datum(&self, column: usize) -> bool {
        let heading = &self.table.headings[column];
        let names_another_level = heading.has_any(&[Term::Measured, Term::RigFloor, Term::SeaLevel, Term::Ground]);
        let roles = [&roles::MEASURED_DEPTH, &roles::VERTICAL_DEPTH, &roles::SUBSEA_DEPTH];
        let is_named = roles.into_iter().any(|role| self.table.named(role) == Some(Some(column)));
        !is_named
            && !heading.has(Term::Measured)
            && (heading.has_word("srd") || (heading.has_word("datum") && !names_another_level))
    }

    /// A column such as MDMSL counts from the rig floor after all if it exceeds the subsea depth at the surface.
    fn measured_depth_headed_from_sea(&self) -> Result<Option<usize>> {
        let Some(column) = self.table.find(&roles::MEASURED_DEPTH_FROM_SEA, Content::Numbers)? else { return Ok(None) };
        let measured = self.table.numbers(column);
        let top = (0..measured.len()).min_by(|&a, &b| measured[a].abs().total_cmp(&measured[b].abs())).unwrap_or(0);
        let subsea = self.depth_column(DepthKind::Subsea)?.map(|subsea| self.table.numbers(subsea));
        let subsea = subsea.map(|subsea| as_depths(&measured, &subsea, None)[top]);
        let counts_from_rig =
            subsea.is_some_and(|subsea| measured[top] < NEAR_SURFACE_M && measured[top] - subsea > LOWEST_RIG_M);
        ensure!(
            counts_from_rig,
            "column `{0}` counts measured depth from sea level, but the logs count it from the rig floor; add the rig \
             floor's height to it, or if it has that already, pass {1}",
            self.table.headings[column].text,
            COLUMNS.entry("md", &self.table.headings[column].text)
        );
        Ok(Some(column))
    }

    /// Metres per unit of each of these depth columns. `setting` gives the unit.
    pub fn depth_scales<const N: usize>(&mut self, columns: [usize; N], setting: Setting) -> Result<[f64; N]> {
        self.table.settle_decimal_mark(columns[0]);
        let mut headed = [None; N];
        for (unit, column) in headed.iter_mut().zip(columns) {
            *unit = self.table.depth_unit(column)?;
        }
        let of_other_depths = [DepthKind::Vertical, DepthKind::Subsea]
            .into_iter()
            .find_map(|kind| self.table.depth_unit(self.depth_column(kind).ok()??).ok()?);
        let of_rows = self.table.unit_of_all_rows()?;
        let stated =
            headed.iter().flatten().next().copied().or(of_rows).or(self.table.remarked_unit).or(of_other_depths);
        if let Some(given) = self.context.depth_unit {
            if let Some(stated) = stated.filter(|stated| *stated != given) {
                self.warn(format!("it says that its depths are in {stated}, but they were read in the given {given}"));
            }
            return Ok([given.metres(); N]);
        }
        if stated.is_none() && self.context.well_is_in_feet {
            bail!(
                "it does not say whether its depths are in metres or feet, and the well is in feet; pass {} or ft",
                setting.to("m")
            );
        }
        Ok(headed.map(|own| own.or(stated).unwrap_or(DepthUnit::M).metres()))
    }

    /// The chosen columns of each station, in the file's order. One with a null is left out, with a warning.
    pub fn take<const N: usize>(&mut self, columns: [usize; N]) -> Result<Vec<Values<N>>> {
        ensure!(columns.iter().all(|&column| column < self.table.width()), "too few columns");
        let (mut stations, mut left_out) = (Vec::new(), Vec::new());
        for row in &self.table.rows {
            let mut values = [f64::NAN; N];
            for (value, column) in values.iter_mut().zip(columns) {
                *value = self.table.number(row, column)?;
            }
            if values.iter().any(|value| value.is_nan()) {
                left_out.push(row.line);
            } else {
                stations.push(Values { line: row.line, values });
            }
        }
        if let Some((&first, others)) = left_out.split_first() {
            let more = if others.is_empty() { String::new() } else { format!("; so are {} more", others.len()) };
            self.warn_on(first, format!("the station has a null, and is left out{more}"));
        }
        Ok(stations)
    }

    /// Refuses stations, each with its measured depth first, that run twice over the same long stretch.
    pub fn check_one_well<const N: usize>(&self, stations: &[Values<N>]) -> Result<()> {
        const FEWEST_STATIONS: usize = 3;
        let depth = |index: usize| stations[index].values[0].abs();
        let restart = (FEWEST_STATIONS..stations.len().saturating_sub(FEWEST_STATIONS - 1)).find(|&index| {
            let rises = |from: usize| (from + 1..from + FEWEST_STATIONS).all(|own| depth(own) > depth(own - 1));
            let goes_back_far = depth(index) < depth(0).midpoint(depth(index - 1));
            goes_back_far && depth(index + 1) < depth(index - 1) && rises(index - FEWEST_STATIONS) && rises(index)
        });
        match restart.filter(|_| !self.table.options.one_well) {
            Some(index) => bail!(
                on = stations[index].line,
                "depths start again, as those of another well would; name the well's column with {hint}, \
                 or if these are one well, pass {}",
                ONE_WELL,
                hint = COLUMNS.entry("well", "HEADING")
            ),
            None => Ok(()),
        }
    }
}

/// A well cannot descend further than it was drilled. Both are in metres, and in order of measured depth.
pub fn check_vertical_depths(md_m: &[f64], vertical_m: &[f64], lines: &[Line]) -> Result<()> {
    let outruns = |&i: &usize| (vertical_m[i] - vertical_m[i - 1]).abs() > 1.02 * (md_m[i] - md_m[i - 1]) + 0.5;
    match (1..md_m.len()).find(outruns) {
        Some(i) => bail!(on = lines[i], "the vertical depth changes by more than the measured depth does"),
        None => Ok(()),
    }
}
