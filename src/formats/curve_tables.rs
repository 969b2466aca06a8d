//! Tables that say something of single curves in single wells: which stretches are bad, and which curve is which.

use std::path::Path;

use super::grid::Grid;
use super::options::ReadOptions;
use super::side_table::{Row, SHALLOWEST_DEPTH};
use super::wells_table::{ByWell, Wells, read, text_of};
use crate::base::diagnostic::{Context, Result, bail, ensure, error};
use crate::base::files;
use crate::well::bad_intervals::{Action, BadInterval, BadIntervals};
use crate::well::heading::roles;
use crate::well::site::Length;
use crate::well::{Mnemonics, names};

const DEPTH_M: std::ops::RangeInclusive<f64> = -1000.0..=30_000.0;

pub fn read_bad_intervals(path: &Path, options: &ReadOptions) -> Result<BadIntervals> {
    read(path, "bad,intervals,edits", options, |grid| parse_bad_intervals(grid, &files::file_name(path), options))
}

fn parse_bad_intervals(grid: Grid, file_name: &str, options: &ReadOptions) -> Result<BadIntervals> {
    if matches!(grid, Grid::Text(text) if text.starts_with(files::EDITS_HEADER) && text.trim().lines().count() == 1) {
        return Ok(BadIntervals::default());
    }
    let mut wells = Wells::parse(grid, options)?;
    wells.table.fill_down(wells.name_column);
    let curve = wells.table.headings.iter().position(|heading| heading.has_word("curve,log,mnemonic"));
    let curve = curve.context("it has no `curve` column")?;
    let top = wells.length_column(&roles::TOP_DEPTH)?.context("it has no column such as `top_md_m`")?;
    let base = wells.length_column(&roles::BASE_DEPTH)?.context("it has no column such as `base_md_m`")?;
    let [top, base] = [top.or_in_unit_of(base), base.or_in_unit_of(top)];
    let column = |words: &str| wells.table.headings.iter().position(|heading| heading.has_word(words));
    let (action, cause, file) = (column("action"), column("cause"), column("file"));
    let mut intervals = BadIntervals::default();
    for row in &wells.table.rows {
        let depth_m = |column, what: &str| {
            let length = wells.length(row, Some(column), what, DEPTH_M)?;
            let in_depth = |own: Length| own.rival.filter(|_| own.value < SHALLOWEST_DEPTH).unwrap_or(own.value);
            length.map(in_depth).ok_or_else(|| error!(on = row.line, "{what} is missing"))
        };
        let (top_m, base_m) = (depth_m(top, "the top")?, depth_m(base, "the base")?);
        ensure!(top_m <= base_m, on = row.line, "the top lies below the base");
        let curve = match row.text(curve).trim() {
            "" => bail!(on = row.line, "the row names no curve; `all` stands for every one"),
            name if name == "*" || name.eq_ignore_ascii_case("all") => None,
            name => Some(name.to_owned()),
        };
        let place = format!("{file_name}, {}", row.line);
        let action = match action.and_then(|column| text_of(row, column)).unwrap_or_default().to_lowercase().as_str() {
            "" | "replace" => Action::Replace,
            "keep" => Action::Keep,
            other => bail!(on = row.line, "the action is `{other}`; it must be replace or keep"),
        };
        let [cause, file] = [cause, file].map(|column| text_of(row, column?));
        let interval = BadInterval { curve, top_m, base_m, action, cause, file, place };
        intervals.by_well.entry(wells.key_of(row)?).or_default().push(interval);
    }
    Ok(intervals)
}

/// It has a column for each standard curve, which holds mnemonics.
pub fn read_curves_by_well(path: &Path, options: &ReadOptions) -> Result<ByWell<Mnemonics>> {
    read(path, "curves,mnemonics", options, |grid| parse_curves_by_well(grid, options))
}

fn parse_curves_by_well(grid: Grid, options: &ReadOptions) -> Result<ByWell<Mnemonics>> {
    let wells = Wells::parse(grid, options)?;
    let mut columns = Vec::new();
    for (column, heading) in wells.table.headings.iter().enumerate().filter(|(own, _)| *own != wells.name_column) {
        let name = names::tidy(&heading.text);
        if names::standard(&name).is_some() && name != names::DEPTH {
            columns.push((column, name));
            continue;
        }
        let is_misspelt = names::STANDARD.iter().any(|own| strsim::damerau_levenshtein(own.name, &name) == 1);
        let is_meant_as_a_curve = is_misspelt || names::recognise(&name).is_some();
        ensure!(!is_meant_as_a_curve, "the column `{}` is no standard curve, such as DTC or RDEP", heading.text);
    }
    ensure!(!columns.is_empty(), "it has no column for a curve, such as DTC");
    let mnemonics = |row: &Row, column: usize| match row.text(column).eq_ignore_ascii_case("none") {
        true => Some(Vec::new()),
        false => text_of(row, column).map(|cell| cell.split('+').map(|own| own.trim().to_owned()).collect()),
    };
    wells.by_well(|row| {
        Ok(Some(columns.iter().filter_map(|(column, name)| Some((name.clone(), mnemonics(row, *column)?))).collect()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn intervals(text: &str) -> Result<String> {
        let found = parse_bad_intervals(Grid::Text(text), "bad.csv", &ReadOptions::default())?;
        let describe = |own: &BadInterval| format!("{:?} {:.1} {:.1}", own.curve, own.top_m, own.base_m);
        Ok(Vec::from_iter(found.by_well["A 1"].iter().map(describe)).join("; "))
    }

    #[test]
    fn bad_intervals_come_in_metres() {
        for text in [
            "well,curve,top_md_m,base_md_m\nA-1,DTC,304.8,609.6\nB,GR,1,2",
            "Well;Log;Top (ft);Base\na 1;DTC;1000;2000",
            "well,curve,top_md_m,base_md_m,cause,file\nA-1,DTC,304.8,609.6,casing,a.las",
        ] {
            assert_eq!(intervals(text).unwrap(), "Some(\"DTC\") 304.8 609.6", "{text}");
        }
        assert_eq!(intervals("well,curve,top,base\nA-1,all,1,2").unwrap(), "None 1.0 2.0");
    }

    #[test]
    fn a_doubtful_interval_is_refused_with_its_line() {
        for row in ["A-1,DTC,200,100", "A-1,DTC,,100", "A-1,,1,2", "A-1,DTC,1,-999.25", "A-1,DTC,1,deep"] {
            let error =
                intervals(&format!("well,curve,top_md_m,base_md_m\nA-1,GR,1,2\n{row}")).unwrap_err().with_flags();
            assert!(error.starts_with("line 3:"), "{row}: {error}");
        }
    }

    #[test]
    fn each_well_names_its_own_curves() {
        let table =
            parse_curves_by_well(Grid::Text("well,DTC,dts\nA-1,DT1+DT2,none\nB,,DTSM"), &ReadOptions::default())
                .unwrap();
        assert_eq!(format!("{table:?}"), r#"{"A 1": {"DTC": ["DT1", "DT2"], "DTS": []}, "B": {"DTS": ["DTSM"]}}"#);
        assert!(parse_curves_by_well(Grid::Text("well,DTS,DTCO\nA,DTSM,DT"), &ReadOptions::default()).is_err());
    }
}
