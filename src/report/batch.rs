//! The report of a scored batch: how much of each well was filled and flagged, and its logs.

use super::crossplots::Crossplots;
use super::page::Page;
use super::tracks::{self, PackedWell};
use super::zones;
use crate::base::diagnostic::Result;
use crate::base::table::Table;
use crate::formats::WellFile;
use crate::scoring::attach_tops;
use crate::scoring::basis::WellKey;
use crate::scoring::deliver::Edit;
use crate::scoring::predict::{Flag, Misfit, Prediction};
use crate::scoring::scorer::{ScoredWell, Scorer};
use crate::well::Logs;

/// What the report shows of the wells that have been scored. Its figures are those that the terminal shows.
#[derive(Default)]
pub struct Batch {
    rows: Vec<Vec<String>>,
    targets: Vec<String>,
    doubtful: Vec<String>,
    training_wells: Vec<String>,
    /// A row for each well: its name, its input curves and its site.
    sources: Vec<Vec<String>>,
    wells: Vec<PackedWell>,
    zones: Vec<Vec<String>>,
    edits: Vec<Edit>,
    crossplots: Crossplots,
}

impl Batch {
    /// For one scored file. `files` is how many the page will hold.
    pub fn new(scorer: &Scorer, file: &WellFile, scored: &[ScoredWell], files: usize) -> Self {
        let mut batch = Self::default();
        for (well, ScoredWell { key: WellKey { name, .. }, predictions, used, is_training_well, edits, .. }) in
            file.wells().iter().zip(scored)
        {
            let targets: Vec<String> = predictions.iter().map(|prediction| prediction.target.clone()).collect();
            let amounts = || predictions.iter().filter(|prediction| prediction.classes.is_none());
            let plotted = Vec::from_iter(amounts().map(|prediction| prediction.target.clone()));
            let mut logs = Logs::usable(well, &tracks::measured(&plotted), &scorer.naming());
            scorer.tables.tops.iter().for_each(|tops| _ = attach_tops(&mut logs, tops, well));
            predictions.iter().for_each(|prediction| batch.add_row(name, prediction));
            for prediction in amounts() {
                batch.zones.extend(zones::rows(name, &logs, prediction));
                tracks::insert(&mut logs, prediction);
            }
            batch.wells.extend(PackedWell::new(name, &logs, &plotted, files * scored.len()));
            batch.crossplots.append(Crossplots::new(&logs, predictions, files * scored.len()));
            batch.edits.extend_from_slice(edits);
            if !targets.is_empty() {
                batch.sources.push(vec![name.clone(), used.describe_curves(), used.site.describe()]);
            }
            batch.training_wells.extend(is_training_well.then(|| name.clone()));
            batch.targets.extend(targets);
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
        self.edits.extend(other.edits);
        self.crossplots.append(other.crossplots);
    }

    pub fn html(&self, scorer: &Scorer) -> Result<String> {
        let targets = Vec::from_iter(std::collections::BTreeSet::from_iter(self.targets.iter().map(String::as_str)));
        let mut page = Page::default();
        page.heading("Scored wells");
        page.answer(&format!(
            "{} predicted in {} well(s). Take the _FILL curves: they are measured where the well has a good measurement, and \
             predicted elsewhere.",
            targets.join(" and "),
            self.sources.len()
        ));
        if !self.training_wells.is_empty() {
            let wells = self.training_wells.join(", ");
            page.warning(&format!("The model was trained on {wells}, so the error there is not a blind one."));
        }
        if !self.doubtful.is_empty() {
            page.warning(&format!("More than half the rows are flagged for {}.", self.doubtful.join("; ")));
        }
        let headings =
            ["well", "target", "predicted rows", "filled rows", "rmse where measured", "bias", "inside P10-P90 %"];
        let shares = Flag::ALL.iter().map(|(_, name)| format!("{name} %"));
        let mut table = Table::new(headings.map(String::from).into_iter().chain(shares));
        table.0.extend_from_slice(&self.rows);
        page.table(&without_idle_columns(table));
        tracks::add(&mut page, &self.wells)?;
        add_long_table(&mut page, "Measured, mended and predicted", &zones::HEADINGS, self.zones.iter().cloned());
        let edit = |own: &Edit| {
            let [top, base] = [own.top_md_m, own.base_md_m].map(|depth_m| format!("{depth_m:.2}"));
            vec![
                own.well.clone(),
                own.curve.clone(),
                top,
                base,
                own.cause_in_words().into(),
                format!("{:.2}", own.confidence),
            ]
        };
        add_long_table(
            &mut page,
            "Edits",
            &["well", "curve", "top m", "base m", "cause", "confidence"],
            self.edits.iter().map(edit),
        );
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
fn add_long_table(page: &mut Page, title: &str, headings: &[&str], rows: impl ExactSizeIterator<Item = Vec<String>>) {
    const MOST_ROWS: usize = 4000;
    let (count, mut table) = (rows.len(), Table::new(headings));
    table.0.extend(rows.take(MOST_ROWS));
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
