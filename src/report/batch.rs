//! The report of a scored batch: the review of its edits, and how much of each well was filled and flagged.

use super::crossplots::Crossplots;
use super::page::Page;
use super::review::{self, ReviewedWell};
use super::tracks::{self, Layout};
use super::{input_drift, zones};
use crate::base::diagnostic::Result;
use crate::base::table::Table;
use crate::formats::WellFile;
use crate::scoring::attach_tops;
use crate::scoring::basis::WellKey;
use crate::scoring::input_drift::LogDrift;
use crate::scoring::predict::{Flag, Misfit, Prediction};
use crate::scoring::scorer::{ScoredWell, Scorer};
use crate::well::{Logs, names};

/// In a warning above the review. The table of wells has them all.
const MOST_NAMED: usize = 4;

/// What the report shows of the wells that have been scored. Its figures are those that the terminal shows.
#[derive(Default)]
pub struct Batch {
    rows: Vec<Vec<String>>,
    targets: Vec<String>,
    doubtful: Vec<String>,
    training_wells: Vec<String>,
    /// A row for each well: its name, its input curves and its site.
    sources: Vec<Vec<String>>,
    wells: Vec<ReviewedWell>,
    zones: Vec<Vec<String>>,
    crossplots: Crossplots,
    drift: Vec<LogDrift>,
}

impl Batch {
    /// For one scored file. `files` is how many the page will hold.
    pub fn new(scorer: &Scorer, file: &WellFile, scored: &[ScoredWell], files: usize) -> Self {
        let mut batch = Self::default();
        let (naming, wells) = (scorer.naming(), files * scored.len());
        for (well, ScoredWell { key: WellKey { name, .. }, predictions, used, is_training_well, drift, .. }) in
            file.wells().iter().zip(scored)
        {
            let targets: Vec<String> = predictions.iter().map(|prediction| prediction.target.clone()).collect();
            let amounts = Vec::from_iter(predictions.iter().filter(|prediction| prediction.classes.is_none()));
            let plotted = Vec::from_iter(amounts.iter().map(|prediction| prediction.target.clone()));
            let inputs = Vec::from_iter(used.curves.keys().filter(|name| !names::is_position(name)).cloned());
            let mut logs = Logs::usable(well, &tracks::measured(&[&plotted[..], &inputs].concat()), &naming);
            logs.add_bad_intervals(well, &scorer.tables.naming);
            scorer.tables.tops.iter().for_each(|tops| _ = attach_tops(&mut logs, tops, well));
            predictions.iter().for_each(|prediction| batch.add_row(name, prediction));
            for prediction in &amounts {
                batch.zones.extend(zones::rows(name, &logs, prediction));
                tracks::insert(&mut logs, prediction);
            }
            let layout = Layout { targets: &plotted, inputs: &inputs, wells, close_ups: &[] };
            batch.wells.extend(ReviewedWell::new(well, &logs, &amounts, layout, scorer));
            batch.crossplots.append(Crossplots::new(&logs, predictions, wells));
            if !targets.is_empty() {
                batch.sources.push(vec![name.clone(), used.describe_curves(), used.site.describe()]);
            }
            batch.training_wells.extend(is_training_well.then(|| name.clone()));
            batch.targets.extend(targets);
            batch.drift.extend_from_slice(drift);
        }
        batch
    }

    fn add_row(&mut self, well: &str, prediction: &Prediction) {
        let Prediction { target, predicted, is_measured, flags, .. } = prediction;
        let count = |test: &dyn Fn(usize) -> bool| {
            (0..predicted.len()).filter(|&row| !predicted[row].is_nan() && test(row)).count()
        };
        let counts = [prediction.predicted_rows(), count(&|row| !is_measured[row])];
        let mut row = vec![well.to_owned(), format!("{target}, {}", prediction.unit)];
        row.extend(counts.map(|count| count.to_string()));
        row.extend(Misfit::of(prediction).map(|misfit| misfit.figures()).unwrap_or_default());
        row.extend(Flag::ALL.map(|(flag, _)| Flag::percent(prediction.rows_with(flag), counts[0]).to_string()));
        self.rows.push(row);
        if 2 * count(&|row| flags[row] != 0) > counts[0] {
            self.doubtful.push(format!("{target} in {well}"));
        }
    }

    pub fn append(&mut self, other: Self) {
        self.rows.extend(other.rows);
        self.targets.extend(other.targets);
        self.doubtful.extend(other.doubtful);
        self.training_wells.extend(other.training_wells);
        self.sources.extend(other.sources);
        self.wells.extend(other.wells);
        self.zones.extend(other.zones);
        self.drift.extend(other.drift);
        self.crossplots.append(other.crossplots);
    }

    /// `command` is the one that scores the batch again, if a program has scored it.
    pub fn html(&self, scorer: &Scorer, command: Option<&str>) -> Result<String> {
        let targets = Vec::from_iter(std::collections::BTreeSet::from_iter(self.targets.iter().map(String::as_str)));
        let mut page = Page::default();
        page.heading("Scored wells");
        page.answer(&format!(
            "{} predicted in {} well(s). Take the _FILL curves: they are measured where the well has a good measurement, and \
             predicted elsewhere.",
            targets.join(" and "),
            self.sources.len()
        ));
        if !self.doubtful.is_empty() {
            let (named, others) = self.doubtful.split_at(self.doubtful.len().min(MOST_NAMED));
            let more = if others.is_empty() { String::new() } else { format!("; and {} more", others.len()) };
            page.warning(&format!("More than half the rows are flagged for {}{more}.", named.join("; ")));
        }
        let headings =
            ["well", "target", "predicted rows", "filled rows", "rmse where measured", "bias", "inside P10-P90 %"];
        let shares = Flag::ALL.iter().map(|(_, name)| format!("{name} %"));
        let mut table = Table::new(headings.map(String::from).into_iter().chain(shares));
        table.0.extend_from_slice(&self.rows);
        review::add(&mut page, &self.wells, scorer, command)?;
        page.heading("Each well");
        if !self.training_wells.is_empty() {
            let wells = self.training_wells.join(", ");
            page.warning(&format!("The model was trained on {wells}, so the error there is not a blind one."));
        }
        page.table(&without_idle_columns(table));
        input_drift::add(&mut page, &self.drift);
        add_long_table(&mut page, "Measured, mended and predicted", &zones::HEADINGS, &self.zones);
        let decided = Vec::from_iter(self.wells.iter().flat_map(|well| well.decided.clone()));
        add_long_table(&mut page, "Edits", &review::decided::HEADINGS, &decided);
        self.crossplots.add_to(&mut page);
        page.heading("Where these curves come from");
        for item in &scorer.provenance {
            page.text(&format!("{}: {}", item.description, item.value));
        }
        let mut sources = Table::new(["well", "inputs, and the curves that they were read from", "site"]);
        sources.0.extend_from_slice(&self.sources);
        page.table(&sources);
        Ok(page.html())
    }
}

/// Nothing if it has no rows.
fn add_long_table(page: &mut Page, title: &str, headings: &[&str], rows: &[Vec<String>]) {
    const MOST_ROWS: usize = 4000;
    let (count, mut table) = (rows.len(), Table::new(headings));
    table.0.extend(rows.iter().take(MOST_ROWS).cloned());
    if count > 0 {
        page.heading(title);
        page.table(&table);
    }
    if count > MOST_ROWS {
        page.text(&format!("These are the first {MOST_ROWS} of {count} rows."));
    }
}

/// Leaves out the flags that no well has, and the errors if no well has a measurement, so that the rest fit the page.
fn without_idle_columns(table: Table) -> Table {
    const ALWAYS_SHOWN: usize = 4;
    let first_flag = table.0[0].len() - Flag::ALL.len();
    let is_shown = |column: &usize| {
        let idle = if *column < first_flag { "" } else { "0" };
        *column < ALWAYS_SHOWN || table.0[1..].iter().any(|row| row[*column] != idle)
    };
    let shown: Vec<usize> = (0..table.0[0].len()).filter(is_shown).collect();
    Table(table.0.iter().map(|row| shown.iter().map(|&column| row[column].clone()).collect()).collect())
}
