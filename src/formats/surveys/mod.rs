//! Checkshot and deviation surveys, as CSV or as the plain columns that vendors deliver: commented out, with
//! several stations to a line, or with no header at all.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::{at, numbers, read_text, text};
use crate::well::units::METRES_PER_FOOT;

/// What a time column holds, where the file does not say.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum TimeKind {
    OwtS,
    OwtMs,
    TwtS,
    TwtMs,
}

impl TimeKind {
    fn to_twt_s(self) -> f64 {
        [2.0, 0.002, 1.0, 0.001][self as usize]
    }
}

/// Sorted by depth, with one time per depth.
#[derive(Clone, Debug)]
pub struct Checkshots {
    pub md_m: Vec<f64>,
    pub tvdss_m: Option<Vec<f64>>,
    pub twt_s: Vec<f64>,
}

struct Columns {
    /// In lower case; empty without a header.
    names: Vec<String>,
    /// Each station's line and values.
    rows: Vec<(usize, Vec<f64>)>,
}

fn cells(line: &str) -> Vec<String> {
    let line = line.trim().trim_start_matches('#').trim().trim_end_matches('#');
    let spaced_numbers = line.split_whitespace().count() > 1
        && line.split_whitespace().all(|word| !word.ends_with(',') && numbers::lenient(word).is_some());
    let delimiter = [';', '\t', ',', '|'].into_iter().find(|&d| !spaced_numbers && line.contains(d));
    let cut: Vec<&str> =
        delimiter.map_or_else(|| line.split_whitespace().collect(), |d| line.trim_end_matches(d).split(d).collect());
    let mut found: Vec<String> = Vec::new();
    for cell in cut.into_iter().map(|cell| cell.trim().trim_matches('"').trim().to_lowercase()) {
        match found.last_mut() {
            // Between spaces, `TVD SS` and `OWT (ms)` are one heading each.
            Some(last) if delimiter.is_none() && (cell == "ss" || cell.starts_with(['(', '['])) => {
                *last += &format!(" {cell}")
            }
            _ => found.push(cell),
        }
    }
    found
}

impl Columns {
    fn parse(text: &str) -> Result<Self> {
        let lines: Vec<(usize, &str, Vec<String>)> = text::lines(text, 1)
            .map(|(n, line)| (n, line, cells(line)))
            .filter(|l| l.2.iter().any(|c| !c.is_empty()))
            .collect();
        let is_row = |cells: &[String]| {
            cells.iter().filter(|cell| numbers::lenient(cell).is_some()).count() >= 2
                && cells.iter().take(2).any(|c| numbers::lenient(c).is_some())
        };
        let commented = |line: &str| line.trim_start().starts_with('#');
        let all_commented = !lines.iter().any(|line| !commented(line.1) && is_row(&line.2));
        let is_data = |line: &(usize, &str, Vec<String>)| all_commented || !commented(line.1);
        let first =
            lines.iter().position(|line| is_data(line) && is_row(&line.2)).context("no rows of numbers found")?;
        let width = lines[first].2.len();
        // Read as if it had no header, `1,300,1.25` would be a station at 1 m.
        if let Some((_, above, names)) = first.checked_sub(1).map(|above| &lines[above])
            && names.len() != width
            && above.contains(',')
            && names.iter().any(|name| name.starts_with("md") || name.starts_with("dept"))
        {
            return Err(at(
                lines[first].0,
                format!("the row has {width} value(s), but the header has {}", names.len()),
            ));
        }
        // A units row below the names is read as part of them.
        let headings = lines[..first].iter().rev().take(2).filter(|line| line.2.len() == width);
        let mut names = headings
            .map(|line| line.2.clone())
            .reduce(|units, names| names.iter().zip(units).map(|(n, u)| format!("{n} {u}")).collect())
            .unwrap_or_default();
        let station = (1..names.len())
            .find(|&period| width.is_multiple_of(period) && period > 1 && names[period..] == names[..width - period])
            .unwrap_or(width);
        names.truncate(station);
        let well = names.iter().position(|name| name.starts_with("well") || name.starts_with("uwi"));
        let mut rows = Vec::new();
        for (line, _, cells) in
            lines[first..].iter().filter(|line| is_data(line) && (!commented(line.1) || is_row(&line.2)))
        {
            if cells.len() % station != 0 || cells.len() > width {
                return Err(at(*line, format!("the row has {} value(s), but the first has {width}", cells.len())));
            }
            if let Some(well) = well.filter(|&column| cells[column] != lines[first].2[column]) {
                return Err(at(*line, format!("another well, `{}`, starts here; keep one well's rows", cells[well])));
            }
            let value = |cell: &String| match numbers::lenient(cell) {
                Some(value) if value > -999.0 || value.fract() != 0.0 && value != -999.25 => value,
                Some(_) => f64::NAN,
                // Infinity marks text, which is an error only in a column that is used.
                None => {
                    if numbers::is_null_word(cell) {
                        f64::NAN
                    } else {
                        f64::INFINITY
                    }
                }
            };
            rows.extend(cells.chunks(station).map(|cells| (*line, cells.iter().map(value).collect())));
        }
        Ok(Self { names, rows })
    }

    fn has_word(&self, column: usize, words: &[&str]) -> bool {
        self.names
            .get(column)
            .is_some_and(|name| name.split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word)))
    }

    fn find(&self, parts: &[&str], except: &[&str]) -> Option<usize> {
        parts.iter().find_map(|part| {
            self.names.iter().position(|name| name.contains(part) && !except.iter().any(|e| name.contains(e)))
        })
    }

    /// The chosen columns of each station that has them all, sorted by the first; that one is in metres.
    fn take<const N: usize>(&self, columns: [usize; N]) -> Result<Vec<(usize, [f64; N])>> {
        ensure!(columns.iter().all(|&column| column < self.rows[0].1.len()), "too few columns");
        let scale = |column: usize| if self.has_word(column, &["ft", "feet"]) { METRES_PER_FOOT } else { 1.0 };
        let mut rows: Vec<(usize, [f64; N])> =
            self.rows.iter().map(|(line, row)| (*line, columns.map(|c| row[c] * scale(c)))).collect();
        if let Some((line, _)) = rows.iter().find(|(_, row)| row.iter().any(|value| value.is_infinite())) {
            return Err(at(*line, "a value is not a number"));
        }
        rows.retain(|(_, row)| !row.iter().any(|value| value.is_nan()));
        rows.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        ensure!(rows.len() >= 2 && rows[0].1[0] < rows[rows.len() - 1].1[0], "fewer than two stations");
        Ok(rows)
    }

    fn measured_depth(&self) -> Result<usize> {
        let named = self.find(&["md", "measured", "dept"], &["tvd", "vertical", "ss"]);
        named.or(self.names.is_empty().then_some(0)).context("no measured-depth column; call it MD or depth")
    }
}

impl Checkshots {
    pub fn read(path: &Path, kind: Option<TimeKind>) -> Result<Self> {
        Self::parse(&read_text(path)?, kind).with_context(|| path.display().to_string())
    }

    fn parse(text: &str, given: Option<TimeKind>) -> Result<Self> {
        let table = Columns::parse(text)?;
        let (md, width) = (table.measured_depth()?, table.rows[0].1.len());
        ensure!(
            !table.names.is_empty() || width <= 3,
            "{width} columns and no header; add one, such as md_m,tvdss_m,twt_s"
        );
        let time = table
            .find(&["twt", "two", "owt", "one", "time"], &["zone"])
            .or(table.names.is_empty().then_some(width - 1));
        let time = time.context("no time column; call it TWT or OWT")?;
        let vertical = table.find(&["tvdss", "tvd ss", "tvd_ss", "sstvd", "msl"], &[]);
        if table.names.is_empty() && width == 3 && table.rows.iter().all(|(_, row)| row[1] > row[0]) {
            bail!("the first column is not the measured depth; add a header, such as tvdss_m,md_m,twt_s");
        }
        let rows = table.take([md, vertical.unwrap_or(md), time])?;
        let mean = |same: &[(usize, [f64; 3])]| {
            (
                same[0].0,
                [0, 1, 2]
                    .map(|c| crate::stats::mean(same.iter().map(|row| if c == 2 { row.1[c].abs() } else { row.1[c] }))),
            )
        };
        let stations: Vec<(usize, [f64; 3])> = rows.chunk_by(|a, b| a.1[0] == b.1[0]).map(mean).collect();
        let [first, last] = [stations[0].1, stations[stations.len() - 1].1];

        let name = table.names.get(time).map_or("", String::as_str);
        let allowed = |kind: &TimeKind| {
            let (two_way, in_ms) = (*kind as u8 >= 2, *kind as u8 % 2 == 1);
            let says_other_way =
                if two_way { ["owt", "one"] } else { ["twt", "two"] }.iter().any(|word| name.contains(word));
            let says_other_unit = table.has_word(time, if in_ms { &["s", "sec", "seconds"] } else { &["ms", "msec"] });
            let velocity_m_s = 2.0 * (last[1] - first[1]).abs() / ((last[2] - first[2]) * kind.to_twt_s());
            given.map_or(!says_other_way && !says_other_unit, |given| given == *kind)
                && (1350.0..7500.0).contains(&velocity_m_s)
        };
        let kind = match [TimeKind::OwtS, TimeKind::OwtMs, TimeKind::TwtS, TimeKind::TwtMs]
            .into_iter()
            .filter(allowed)
            .collect::<Vec<_>>()[..]
        {
            [kind] => kind,
            [] => bail!(
                "its depths and times give no possible rock velocity; check their units and labels, or pass --checkshot-time"
            ),
            _ => bail!(
                "its times could be one-way or two-way; call the column OWT or TWT, or pass --checkshot-time owt-s, owt-ms, twt-s or twt-ms"
            ),
        };
        // Repeat shots a little apart scatter by a millisecond or two; more than that is a wrong number.
        if let Some(pair) = stations.windows(2).find(|pair| (pair[0].1[2] - pair[1].1[2]) * kind.to_twt_s() > 0.004) {
            let (line, [above, below]) = (pair[0].0, [pair[0].1[0], pair[1].1[0]]);
            return Err(at(pair[1].0, format!("time falls between {above:.1} m (line {line}) and {below:.1} m")));
        }
        let column = |c: usize, scale: f64| stations.iter().map(|station| station.1[c] * scale).collect();
        Ok(Self {
            md_m: column(0, 1.0),
            tvdss_m: vertical.map(|_| crate::well::resample::downwards(&column(1, 1.0))),
            twt_s: column(2, kind.to_twt_s()),
        })
    }
}

/// Each station's measured depth in metres, inclination and azimuth in degrees.
pub fn read_deviation(path: &Path) -> Result<Vec<[f64; 3]>> {
    let text = read_text(path)?;
    let attempt = || -> Result<Vec<[f64; 3]>> {
        let table = Columns::parse(&text)?;
        let column =
            |parts: &[&str], position: usize| table.find(parts, &[]).or(table.names.is_empty().then_some(position));
        let columns = column(&["inc", "dev", "angle"], 1)
            .zip(column(&["az"], 2))
            .context("no inclination and azimuth columns; call them INC and AZI")?;
        let rows = table.take([table.measured_depth()?, columns.0, columns.1])?;
        match rows.iter().find(|(_, row)| !(0.0..=130.0).contains(&row[1])) {
            Some((line, row)) => Err(at(*line, format!("an inclination of {} degrees is not possible", row[1]))),
            None => Ok(rows.into_iter().map(|(_, row)| row).collect()),
        }
    };
    attempt().with_context(|| path.display().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_times() {
        for text in [
            "md_m,tvdss_m,owt_s\n1524,1500,0.75\n304.8,280,0.15\n914.4,890,0.45",
            "Survey of 2012\nMD;TWT\nft;ms\n1000;300,0\n3000;900,0\n4000;-999.25\n5000;1500,0",
            "# VELOCITY SURVEY\n#\tDepth\tTVD SS\tOWT(sec)\tDepth\tTVD SS\tOWT(sec)\n#\t304.8\t280\t0.15\t914.4\t890\t0.45\n#\t1524\t1500\t0.75\t",
            "Depth TWT (s)\n304.8 0.3\n# 500 9\n914.4 0.89\n914.4 0.91\n1524 1.5",
            "304.8\t300\n914.4\t900\n1524\t1500",
        ] {
            let shots = Checkshots::parse(text, None).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!(
                format!("{:.3?} {:.3?}", shots.md_m, shots.twt_s),
                "[304.800, 914.400, 1524.000] [0.300, 0.900, 1.500]",
                "{text}"
            );
        }
    }

    #[test]
    fn vertical_depth_may_cross_sea_level_with_either_sign() {
        for text in ["md,tvdss,twt\n0,-300,0\n900,600,0.9", "md,tvdss,twt\n0,300,0\n900,-600,0.9"] {
            assert_eq!(Checkshots::parse(text, None).unwrap().tvdss_m.unwrap(), [-300.0, 600.0]);
        }
    }

    #[test]
    fn what_is_ambiguous_or_wrong_is_refused() {
        let error = |text: &str| Checkshots::parse(text, None).unwrap_err().to_string();
        assert!(error("1000 0.5\n2000 1.0").contains("--checkshot-time"));
        assert_eq!(Checkshots::parse("1000 0.5\n2000 1.0", Some(TimeKind::OwtS)).unwrap().twt_s, [1.0, 2.0]);
        assert!(error("md,twt\n1000,1.0\n1500,0.7\n2000,2.0").contains("line 3: time falls"));
        assert!(error("well,md,twt\nA,1000,1.0\nA,2000,2.0\nB,1500,1.5").contains("line 4: another well"));
        assert!(error("980 1000 0.5\n1980 2000 1.0").contains("add a header"));
        assert!(error("md,twt\n1,000,1.0\n1,500,1.4").contains("line 2: the row has 3"));
        assert!(error("md,twt\n1000,1.0\n1500,1.x\n2000,2.0").contains("line 3"));
    }
}
