//! Scoring many inputs into one folder, so that a batch which is resumed ends as a clean one would.
//!
//! Each input leaves a `Record` of all that its outputs were made from. One whose record is no longer true is scored
//! again. The table of edits and the batch's figures come from the records too.

mod edits;
mod folder;
mod names;
mod record;
mod results;
mod summary;

use std::path::{Path, PathBuf};

use crate::base::diagnostic::hint::OUT;
use crate::base::diagnostic::{Error, Placed, Result, Warning, bail, changes_numbers, notice};
use crate::base::files::{self, Closed};
use crate::formats::parquet::first_bytes::is_dataset;
use crate::formats::{self, PortionReader, WellFile};
use crate::nn::kernels::Compute;
use crate::outputs::layout::REPORT;
use crate::outputs::{Existing, Inputs, Ledger, Turn, once_in_place};
use crate::report;
use crate::scoring::portions::ScoredTable;
use crate::scoring::scorer::{ScoredWell, Scorer};
use edits::EditTables;
use folder::{Checksums, ScoredFolder, Written};
use names::OutputNames;
pub use record::Shard;
use record::{Origin, Record, ScoredFile};
pub use results::{InputResult, State, Totals, as_json};
use summary::FileSummary;
pub use summary::WellTarget;

/// What a batch is asked for.
pub struct Request<'a> {
    /// Those of every share.
    pub inputs: &'a [PathBuf],
    /// The side tables and surveys, which no output may replace either.
    pub other_files: Vec<&'a PathBuf>,
    pub out: &'a Path,
    pub existing: Existing,
    pub shard: Option<Shard>,
    pub has_report: bool,
    /// What the report says to run, with a table of intervals, to score the batch again.
    pub command: String,
}

pub struct Batch<'a> {
    request: Request<'a>,
    scorer: &'a Scorer,
    names: OutputNames,
    folder: ScoredFolder,
}

/// An input's content, which is read just once since it may come through a pipe.
enum Content {
    Bytes(Vec<u8>),
    /// A Parquet file or a folder of parts, of which only a few wells are in memory at a time.
    Dataset,
}

/// One input on its way through the batch.
struct Job<'a> {
    input: &'a Path,
    compute: &'a Compute,
    /// An input that is done is predicted again for a report alone.
    writes: bool,
    /// Those that its earlier outputs had, which will be replaced or removed.
    earlier_outputs: Checksums,
    files: Vec<ScoredFile>,
    staged: Vec<(String, Closed)>,
    warnings: Vec<Warning>,
    report: report::Batch,
}

impl<'a> Batch<'a> {
    pub fn open(request: Request<'a>, scorer: &'a Scorer) -> Result<Self> {
        let inputs = Inputs::of(request.inputs.iter().chain(request.other_files.iter().copied()));
        let folder = ScoredFolder::open(request.out, request.existing, inputs)?;
        let batch = Self { names: OutputNames::new(request.inputs), folder, request, scorer };
        if batch.request.has_report {
            batch.folder.check(REPORT)?;
        }
        batch.with_edit_tables(&mut batch.folder.ledger(), |tables| tables.name_for(batch.request.shard))?;
        Ok(batch)
    }

    /// The inputs that this process scores.
    pub fn own_inputs(&self) -> Vec<PathBuf> {
        let mut inputs = self.request.inputs.to_vec();
        let Some(Shard { index, count }) = self.request.shard else { return inputs };
        inputs.sort();
        inputs.into_iter().skip(index).step_by(count).collect()
    }

    pub fn score(&self, input: &Path, compute: &Compute) -> InputResult {
        let (earlier_outputs, files, staged, warnings, report) = Default::default();
        let mut job = Job { input, compute, writes: true, earlier_outputs, files, staged, warnings, report };
        let outcome = self.run(&mut job);
        let (input, out, warnings, report) = (input.to_owned(), self.request.out.to_owned(), job.warnings, job.report);
        match outcome {
            Ok((state, Written { record, outputs })) => {
                InputResult { input, out, state, cause: None, files: record.files, warnings, outputs, report }
            }
            Err(cause) => InputResult { warnings, ..InputResult::failed(input, cause) },
        }
    }

    fn run(&self, job: &mut Job) -> Result<(State, Written)> {
        let (input, place) = (job.input, job.input.display().to_string());
        let result = record::result_name(&self.names.usual(input)?);
        let content = if is_dataset(input) { Content::Dataset } else { Content::Bytes(formats::read_bytes(input)?) };
        let origin = self.origin(input, &content)?;
        let earlier = self.folder.earlier(&result).filter(|_| self.request.existing != Existing::Refuse);
        job.earlier_outputs = earlier.as_ref().map(|own| own.outputs.clone()).unwrap_or_default();
        let input = once_in_place(&std::path::absolute(input)?);

        let mut is_out_of_date = false;
        if let Some(mut done) = earlier.filter(|_| self.request.existing == Existing::Resume) {
            let is_current = done.record.is_current(&origin, self.scorer);
            if is_current && self.folder.still_has(&done.outputs) {
                self.take_as_done(job, content, &done)?;
                self.folder.assign(&result, &mut done, self.request.shard)?;
                return Ok((State::DoneBefore, done));
            }
            is_out_of_date = !is_current && done.record.input == input;
        }
        let scored = self.score_content(job, content);
        if scored.is_err() && is_out_of_date {
            self.folder.withdraw(&result, &mut job.warnings)?;
        }
        scored?;

        let files = std::mem::take(&mut job.files);
        let wells = files.iter().flat_map(|file| &file.summary.wells);
        let side_rows_sha256 = wells.map(|well| self.scorer.side_rows_sha256(well)).collect();
        let warnings = record::lasting_warnings(&job.warnings);
        let record = Record { input, origin, side_rows_sha256, shard: self.request.shard, files, warnings };
        let written = self.folder.commit(&result, record, std::mem::take(&mut job.staged), &mut job.warnings);
        Ok((State::Scored, written.at(place)?))
    }

    fn origin(&self, input: &Path, content: &Content) -> Result<Origin> {
        let input_sha256 = match content {
            Content::Bytes(bytes) => files::sha256(bytes),
            Content::Dataset => files::sha256_of_input(input)?,
        };
        let (scoring_sha256, stays_a_folder) = (self.scorer.basis_sha256.clone(), self.names.stays_a_folder(input));
        Ok(Origin { input_sha256, scoring_sha256, stays_a_folder })
    }

    fn take_as_done(&self, job: &mut Job, content: Content, done: &Written) -> Result<()> {
        for name in done.outputs.keys() {
            self.names.take(&job.input.display().to_string(), name.clone())?;
            self.folder.inputs.check_spared(&self.folder.path_of(name))?;
        }
        if self.request.has_report {
            job.writes = false;
            return self.score_content(job, content);
        }
        job.warnings.extend(done.record.warnings.iter().cloned());
        Ok(())
    }

    /// It is an error if none of its wells can be scored.
    fn score_content(&self, job: &mut Job, content: Content) -> Result<()> {
        match content {
            Content::Bytes(bytes) => self.score_files(job, bytes)?,
            Content::Dataset => self.score_dataset(job)?,
        }
        // What a device has failed at is no fault of a well's, and must be tried again.
        job.compute.check()?;
        let summaries = || job.files.iter().map(|file| &file.summary);
        let faults = Vec::from_iter(summaries().flat_map(|summary| summary.faults.clone()));
        if summaries().any(|summary| summary.scored_wells() > 0) { Ok(()) } else { Err(Error::together(&faults, "\n")) }
    }

    fn check_outputs(&self, job: &Job, names: &[String]) -> Result<()> {
        let checked = names.iter().filter(|_| job.writes).try_for_each(|name| self.folder.check(name));
        checked.at(job.input.display())
    }

    fn score_files(&self, job: &mut Job, bytes: Vec<u8>) -> Result<()> {
        let files = WellFile::parse_all(job.input, bytes, &self.scorer.options)?;
        let names: Vec<String> = files.iter().map(|file| self.names.claim(file)).collect::<Result<_>>()?;
        let is_repeated =
            |at: &usize| names[..*at].iter().any(|other| other.to_lowercase() == names[*at].to_lowercase());
        if let Some(at) = (0..names.len()).find(is_repeated) {
            bail!(
                at = files[at].own_place(),
                "its output, {}, has the same file name as another's; rename it",
                names[at]
            );
        }
        self.check_outputs(job, &names)?;
        let files_in_report = files.len() * self.request.inputs.len();
        for (mut file, name) in files.into_iter().zip(names) {
            let unit = self.scorer.slowness_unit(&file, &mut job.warnings);
            let wells = self.scorer.score_in_unit(&mut file, unit, job.compute, &mut job.warnings);
            let summary = FileSummary::of(&wells);
            if summary.scored_wells() > 0 {
                job.report.append(self.report_of(&file, &wells, files_in_report));
                if job.writes {
                    job.staged.push((name.clone(), file.stage(&self.folder.path_of(&name), file.format())?));
                }
            }
            job.files.push(ScoredFile { place: record::lasting(&file.own_place()), name, summary });
        }
        Ok(())
    }

    fn score_dataset(&self, job: &mut Job) -> Result<()> {
        let reader = PortionReader::open(job.input, &self.scorer.options)?;
        let names = self.names.claim_parts(&reader.dataset)?;
        self.check_outputs(job, &names)?;
        self.check_no_stray_part(job, &names)?;
        let files_in_report = reader.portions.count * self.request.inputs.len();
        let summarise = |file: &WellFile, wells: &[ScoredWell], warnings| {
            (FileSummary::of(wells), self.report_of(file, wells, files_in_report), warnings)
        };
        let (table, portions) = ScoredTable::new(self.scorer, &reader, job.compute, self.request.out, summarise)?;
        let mut summary = FileSummary::default();
        for (own_summary, own_report, own_warnings) in portions {
            summary.append(own_summary);
            job.report.append(own_report);
            job.warnings.extend(own_warnings);
        }
        if job.writes && summary.scored_wells() > 0 {
            let staged = table.stage(&Vec::from_iter(names.iter().map(|name| self.folder.path_of(name))))?;
            job.staged.extend(names.into_iter().zip(staged));
        }
        job.files.push(ScoredFile {
            place: job.input.display().to_string(),
            name: self.names.usual(job.input)?,
            summary,
        });
        Ok(())
    }

    fn check_no_stray_part(&self, job: &Job, names: &[String]) -> Result<()> {
        let folder = self.request.out.join(self.names.folder_of_parts(job.input));
        if !job.input.is_dir() || !folder.is_dir() {
            return Ok(());
        }
        let is_own = |part: &PathBuf| {
            let is_called_so = |name: &String| self.folder.path_of(name) == *part;
            let mut replaced = job.earlier_outputs.keys().filter(|name| is_called_so(name));
            names.iter().any(is_called_so) || replaced.any(|name| self.folder.check(name).is_ok())
        };
        match files::parquet_files(&folder)?.iter().find(|part| !is_own(part)) {
            Some(stray) => bail!(
                "{} would be read as a part of the scored table; remove it, or choose another {}",
                stray.display(),
                OUT
            ),
            None => Ok(()),
        }
    }

    fn report_of(&self, file: &WellFile, wells: &[ScoredWell], files: usize) -> report::Batch {
        if self.request.has_report { report::Batch::new(self.scorer, file, wells, files) } else { Default::default() }
    }

    fn with_edit_tables<T>(&self, ledger: &mut Ledger, work: impl FnOnce(&mut EditTables) -> T) -> T {
        work(&mut EditTables { ledger, inputs: &self.folder.inputs, is_taken: &|name| self.names.has(name) })
    }

    /// Outputs whose inputs were not named this time stay as they are.
    fn doubt_of_mixing(&self, ledger: &Ledger) -> Option<Warning> {
        let records = ledger.receipts.values().filter_map(Record::in_receipt);
        let others = records.filter(|record| record.origin.scoring_sha256 != self.scorer.basis_sha256);
        let mut names = Vec::from_iter(others.flat_map(|record| record.files).map(|file| file.name));
        names.retain(|name| ledger.path(name).exists());
        let (count, first) = (names.len(), names.iter().min()?);
        let text =
            format!("{count} other file(s) in it, such as {first}, were scored with another release, model or options");
        Some(changes_numbers!(Code::OutputFolder, text).at(self.request.out.display()))
    }

    /// Brings the files that are of the whole folder up to date. Gives the path of the table of edits, if there is one.
    pub fn finish(&self, results: &mut [InputResult], warnings: &mut Vec<Warning>) -> Result<Option<PathBuf>> {
        let shown: Checksums = results.iter().flat_map(|result| result.outputs.clone()).collect();
        if self.request.has_report && !shown.is_empty() {
            let mut whole = report::Batch::default();
            results.iter_mut().for_each(|result| whole.append(std::mem::take(&mut result.report)));
            let html = whole.html(self.scorer, Some(&self.request.command))?;
            self.folder.write_report(&shown, || files::write(&self.folder.path_of(REPORT), html))?;
        }
        if !Ledger::is_kept_in(self.request.out) {
            return Ok(None);
        }
        let _turn = Turn::wait_for(self.request.out, warnings)?;
        let mut ledger = Ledger::read(self.request.out)?;
        if self.request.existing == Existing::Resume && self.request.shard.is_none() {
            warnings.extend(self.doubt_of_mixing(&ledger));
        }
        if folder::remove_stale_report(&mut ledger)? {
            let text = "it showed wells as they were scored before, so it has been removed; --report makes a new one";
            warnings.push(notice!(Code::OutputFolder, text).at(ledger.path(REPORT).display()));
        }
        self.with_edit_tables(&mut ledger, |tables| tables.rebuild(self.request.shard))
    }
}
