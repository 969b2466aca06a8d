//! Which rows of a table are of which well, and the signs that rows which seem to be one well are several.

use std::collections::{HashMap, HashSet};

use crate::base::diagnostic::hint::{CURVES, ONE_WELL};
use crate::base::diagnostic::{Line, Result, Warning, bail, changes_numbers, ensure};
use crate::base::stats;
use crate::formats::options::ReadOptions;
use crate::formats::part::Part;
use crate::well::heading::{Heading, Term, finder, roles};
use crate::well::{Curve, Values, name_key, names, resample};

/// Depths that lie this many steps apart are not of one logged interval.
const JUMP_STEPS: f64 = 20.0;
/// Fewer rows than this, or a smaller share of all, are the overlap of a splice.
const FEWEST_SHARED_ROWS: usize = 5;
const LEAST_SHARED_SHARE: f64 = 0.02;
/// A repeat pass differs from its main pass by less than this share of the log's spread.
const REPEAT_DIFFERENCE: f64 = 0.12;

/// The column that says which well a row is of.
pub fn well_column(curves: &[Curve], options: &ReadOptions) -> Option<usize> {
    let named = options.well.iter().find_map(|name| crate::well::find(curves, name));
    named.or_else(|| {
        let headings: Vec<Heading> = curves.iter().map(|curve| Heading::new(&curve.mnemonic)).collect();
        finder::candidates(&roles::WELL, &headings).first().map(|(_, column)| *column)
    })
}

/// Copies each name into the empty cells under it, if every name stands just once, as those of merged cells do in a
/// CSV file. Says whether it did.
pub fn fill_down(names: &mut [String]) -> bool {
    let written: Vec<&String> = names.iter().filter(|name| !name.is_empty()).collect();
    let stand_once = HashSet::<&&String>::from_iter(&written).len() == written.len();
    let applies = stand_once && 2 * written.len() <= names.len() && names.len() > 2 && !names[0].is_empty();
    for row in (1..names.len()).filter(|_| applies) {
        if names[row].is_empty() {
            names[row] = names[row - 1].clone();
        }
    }
    applies
}

/// The rows of each well, in order of first appearance.
pub fn group(names: &[String], lines: &[Line]) -> Result<Vec<Part>> {
    if names.iter().all(String::is_empty) {
        return Ok(Vec::new());
    }
    let (mut parts, mut known, mut current) = (Vec::<Part>::new(), HashMap::new(), 0);
    for (row, name) in names.iter().enumerate() {
        ensure!(!name.is_empty(), on = lines[row], "the well column is empty; every row must name its well");
        if row == 0 || *name != names[row - 1] {
            current = *known.entry(name_key(name)).or_insert(parts.len());
        }
        if current == parts.len() {
            parts.push(Part::new(name, Vec::new()));
        }
        parts[current].rows.push(row);
    }
    Ok(parts)
}

/// Names that differ only in case, punctuation or leading zeros are taken as one.
pub fn doubt_of_spellings(part: &Part, names: &[String]) -> Option<Warning> {
    let other = part.rows.iter().map(|&row| &names[row]).find(|name| **name != part.name)?;
    Some(changes_numbers!(
        Code::WellName,
        "`{}` and `{other}` are taken to be one well; if they are two, give them names that differ in a letter or a number",
        part.name
    ))
}

/// Rows that are taken to be one well.
pub struct OneWell<'a> {
    curves: &'a [Curve],
    lines: &'a [Line],
    depth_column: usize,
    /// Those that have a depth, in the file's order, and their depths with the sign that makes most of them rise.
    rows: Vec<usize>,
    depths: Vec<f64>,
    step: f64,
    /// The places among `rows` at which the depth fails to rise.
    restarts: Vec<usize>,
}

impl<'a> OneWell<'a> {
    pub fn new(curves: &'a [Curve], depth_column: usize, rows: &[usize], lines: &'a [Line]) -> Self {
        let all = curves[depth_column].numbers().unwrap_or_default();
        let rows: Vec<usize> = rows.iter().copied().filter(|&row| !all[row].is_nan()).collect();
        let changes = rows.windows(2).map(|pair| all[pair[1]] - all[pair[0]]).filter(|change| *change != 0.0);
        let sign = if stats::median(changes) < 0.0 { -1.0 } else { 1.0 };
        let depths: Vec<f64> = rows.iter().map(|&row| sign * all[row]).collect();
        let restarts = (1..depths.len()).filter(|&place| depths[place] <= depths[place - 1]).collect();
        Self { curves, lines, depth_column, rows, step: resample::typical_step(&depths), depths, restarts }
    }

    /// It is an error if another column tells wells apart, or if rows at one depth have different logs.
    ///
    /// Rows that name their well and have each depth once may stand in any order, as they do in a table that was sorted
    /// or partitioned by facies. Only a column that is called like a wellbore can then tell them apart.
    pub fn check(&self, is_named: bool) -> Result<Option<Warning>> {
        let is_only_unordered = is_named && !self.are_many(&self.rows_at_one_depth());
        let may_tell_wells_apart = |(column, curve): &(usize, &Curve)| {
            *column != self.depth_column
                && (!is_only_unordered || Heading::new(&curve.mnemonic).has_any(&[Term::Well, Term::Wellbore]))
        };
        for (column, curve) in self.curves.iter().enumerate().filter(may_tell_wells_apart) {
            if let Some(place) = self.first_change_of_well(column) {
                let how = if self.restarts.contains(&place) { "start again" } else { "jump" };
                let mnemonic = &curve.mnemonic;
                bail!(
                    on = self.line(place),
                    "depths {how} where {mnemonic} changes; if it names the well, pass {hint}, and \
                     if these are one well, {}",
                    ONE_WELL,
                    hint = CURVES.entry("WELL", mnemonic)
                );
            }
        }
        if is_only_unordered {
            return Ok(None);
        }
        let are_many = self.check_repeated_depths()?;
        let goes_back = |&&place: &&usize| self.depths[place] < self.depths[place - 1] && !self.is_stray(place);
        let is_in_order = 10 * self.restarts.len() < self.rows.len();
        Ok(self.restarts.iter().find(goes_back).filter(|_| is_in_order || are_many).map(|&place| {
            changes_numbers!(
                Code::DepthsRepeat,
                "depths start again; rows at one depth are averaged, so if these are several wells, add a WELL column"
            )
            .on(self.line(place))
        }))
    }

    /// Whether many depths come more than once. It is an error if they do so with other logs.
    fn check_repeated_depths(&self) -> Result<bool> {
        let Some(&restart) = self.restarts.first() else { return Ok(false) };
        let pairs = self.rows_at_one_depth();
        let are_many = self.are_many(&pairs);
        if are_many && self.logs_differ(&pairs) {
            bail!(
                on = self.line(restart),
                "depths come again with other logs, so these are several wells; add a WELL column, or name it with \
                 {hint}. If they are one well, pass {}",
                ONE_WELL,
                hint = CURVES.entry("WELL", "NAME")
            );
        }
        Ok(are_many)
    }

    fn are_many(&self, pairs: &[[usize; 2]]) -> bool {
        pairs.len() >= FEWEST_SHARED_ROWS.max((LEAST_SHARED_SHARE * self.rows.len() as f64) as usize)
    }

    fn line(&self, place: usize) -> Line {
        self.lines[self.rows[place]]
    }

    /// Whether a restart is that of one mistyped depth, after which the log goes on.
    fn is_stray(&self, restart: usize) -> bool {
        let goes_on =
            |above: usize, below: usize| self.depths.get(above).zip(self.depths.get(below)).is_none_or(|(a, b)| a < b);
        goes_on(restart.wrapping_sub(2), restart) || goes_on(restart - 1, restart + 1)
    }

    /// Where a column first changes, if it does so only where the depths start again. A column that is called like a
    /// name may also change where they jump.
    fn first_change_of_well(&self, column: usize) -> Option<usize> {
        let curve = &self.curves[column];
        let heading = Heading::new(&curve.mnemonic);
        let is_of_rock =
            heading.has_any(&[Term::Formation, Term::Zone, Term::Group, Term::Stratigraphy, Term::Surface]);
        if is_of_rock || heading.has_word("run,pass") || names::recognise(&curve.mnemonic).is_some() {
            return None;
        }
        let may_be_a_name = heading.has_any(&[Term::Name, Term::Number, Term::Well, Term::Wellbore, Term::File]);
        let changes_at = |&place: &usize| {
            let (above, own) = (self.rows[place - 1], self.rows[place]);
            match &curve.values {
                Values::Text { cells, .. } => cells[above] != cells[own],
                Values::Numbers(values) => values[above] != values[own] && !(values[above] - values[own]).is_nan(),
            }
        };
        let is_a_break = |place: usize| {
            let change = self.depths[place] - self.depths[place - 1];
            change < 0.0 || (may_be_a_name && change > JUMP_STEPS * self.step)
        };
        let mut changes = (1..self.rows.len()).filter(changes_at).peekable();
        let first = *changes.peek()?;
        (first > 1 && changes.all(is_a_break)).then_some(first)
    }

    /// Pairs of rows, of different passes, that lie at one depth. In shuffled rows every depth is another pass, so
    /// there the depths must be equal.
    fn rows_at_one_depth(&self) -> Vec<[usize; 2]> {
        if self.restarts.is_empty() {
            return Vec::new();
        }
        let is_shuffled = 5 * self.restarts.len() > self.rows.len();
        let reach = if is_shuffled { 0.0 } else { self.step / 2.0 };
        let pass = |place: usize| self.restarts.partition_point(|&restart| restart <= place);
        let mut places: Vec<usize> = (0..self.rows.len()).collect();
        places.sort_by(|&a, &b| self.depths[a].total_cmp(&self.depths[b]));
        let meet = |two: &&[usize]| self.depths[two[1]] - self.depths[two[0]] <= reach && pass(two[0]) != pass(two[1]);
        places.windows(2).filter(meet).map(|two| [self.rows[two[0]], self.rows[two[1]]]).collect()
    }

    /// Whether at least half of the logs differ between these rows by more than a repeat pass would.
    fn logs_differ(&self, pairs: &[[usize; 2]]) -> bool {
        let differs = |values: &[f64]| {
            let [low, high] = stats::quantiles(self.rows.iter().map(|&row| values[row]), [0.05, 0.95]);
            let difference = stats::median(pairs.iter().map(|&[a, b]| (values[a] - values[b]).abs()));
            (high > low && !difference.is_nan()).then_some(difference > REPEAT_DIFFERENCE * (high - low))
        };
        let mut logs: Vec<&Curve> = self.curves.iter().filter(|curve| names::is_a_log(&curve.mnemonic)).collect();
        if logs.is_empty() {
            logs.extend(self.curves.iter().enumerate().filter(|own| own.0 != self.depth_column).map(|own| own.1));
        }
        let verdicts: Vec<bool> = logs.into_iter().filter_map(Curve::numbers).filter_map(differs).collect();
        !verdicts.is_empty() && 2 * verdicts.iter().filter(|differs| **differs).count() >= verdicts.len()
    }
}
