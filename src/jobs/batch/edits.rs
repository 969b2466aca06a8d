//! A folder's tables of edits. They are made anew from the records of all its outputs, whichever process wrote those.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::record::{Record, ScoredFile, Shard};
use crate::base::diagnostic::hint::OUT;
use crate::base::diagnostic::{Context, Result, message};
use crate::base::files::{self, EDITS_HEADER};
use crate::formats::csv_line;
use crate::outputs::{Inputs, Ledger, Owner};

/// The second is for when another file has the first.
const STEMS: [&str; 2] = ["edits", "wellsonic_edits"];

/// The column that names the scored file. The confidence follows it.
const FILE: usize = 5;

/// By the cell of each that names its scored file.
type Lines = BTreeMap<String, Vec<String>>;

pub struct EditTables<'a> {
    pub ledger: &'a mut Ledger,
    pub inputs: &'a Inputs,
    /// Whether an output of the batch needs this name.
    pub is_taken: &'a dyn Fn(&str) -> bool,
}

/// Each share of a job array has its own table.
fn names_for(shard: Option<Shard>) -> [String; 2] {
    let share = shard.map(|Shard { index, count }| format!("_{index}_of_{count}")).unwrap_or_default();
    STEMS.map(|stem| format!("{stem}{share}.csv"))
}

/// The share whose table may have this name.
fn shard_of(name: &str) -> Option<Option<Shard>> {
    let numbered = || {
        let (start, count) = name.strip_suffix(".csv")?.rsplit_once("_of_")?;
        Some(Shard { index: start.rsplit_once('_')?.1.parse().ok()?, count: count.parse().ok()? })
    };
    Some(numbered()).filter(|shard| names_for(*shard).iter().any(|own| own == name))
}

fn file_cell(scored_file: &str) -> String {
    csv_line(&[scored_file.into()])
}

impl EditTables<'_> {
    /// The name that this share's table has, or would have.
    pub fn name_for(&self, shard: Option<Shard>) -> Result<String> {
        let names = names_for(shard);
        let last = self.ledger.path(&names[1]);
        names.into_iter().find(|name| self.own_lines(name).is_some()).with_context(|| {
            message!("{}: the table of edits would replace another file; choose another {}", last.display(), OUT)
        })
    }

    /// What the table of this name holds, if it may be rewritten. One without a receipt may be the user's, unless all
    /// its rows are of files beside it.
    fn own_lines(&self, name: &str) -> Option<Lines> {
        let path = self.ledger.path(name);
        if (self.is_taken)(name) || self.ledger.check_replaceable(name, self.inputs).is_err() {
            return None;
        }
        let mut lines = Lines::new();
        if self.ledger.owner(name).ok()? == Owner::Nobody {
            return Some(lines);
        }
        let text = files::read(&path).ok().filter(|_| files::is_a_table_of_edits(&path))?;
        for row in csv::Reader::from_reader(&text[..]).records() {
            let mut cells = Vec::from_iter(row.ok()?.iter().map(String::from));
            cells.resize(FILE + 2, String::new());
            lines.entry(file_cell(&cells[FILE])).or_default().push(csv_line(&cells));
        }
        let present = self.present().ok()?;
        let (has_receipt, count) = (!self.ledger.results_with(name).is_empty(), lines.len());
        lines.retain(|scored_file, _| present.contains(scored_file));
        (has_receipt || lines.len() == count).then_some(lines)
    }

    fn names_in_folder(&self) -> Result<Vec<String>> {
        Ok(files::list(&self.ledger.path(""))?.iter().map(|path| files::file_name(path)).collect())
    }

    fn present(&self) -> Result<BTreeSet<String>> {
        Ok(self.names_in_folder()?.iter().map(|name| file_cell(name)).collect())
    }

    /// Gives the path of this share's table, unless it has no edit and so no table.
    pub fn rebuild(&mut self, shard: Option<Shard>) -> Result<Option<PathBuf>> {
        let (mut tables, mut old_names) = (BTreeMap::<Option<Shard>, Lines>::new(), Vec::new());
        // The rows of outputs that have no record are known only from the tables.
        for name in self.names_in_folder()? {
            let Some((shard, lines)) = shard_of(&name).and_then(|shard| Some((shard, self.own_lines(&name)?))) else {
                continue;
            };
            tables.entry(shard).or_default().extend(lines);
            old_names.push(name);
        }
        for receipt in self.ledger.receipts.values() {
            let Some(record) = Record::in_receipt(receipt) else { continue };
            let is_gone = |name: &String| receipt.files.contains_key(name) && !self.ledger.path(name).exists();
            let has_outputs = !receipt.files.keys().all(is_gone);
            for file in record.files.iter().filter(|file| has_outputs && !is_gone(&file.name)) {
                tables.values_mut().for_each(|lines| _ = lines.remove(&file_cell(&file.name)));
                tables.entry(record.shard).or_default().insert(file_cell(&file.name), lines_of(file));
            }
        }
        let mut own_path = None;
        for (own_shard, lines) in tables {
            let rows: String = lines.into_values().flatten().collect();
            if !rows.is_empty() {
                let name = self.name_for(own_shard)?;
                self.write(&name, &format!("{EDITS_HEADER},confidence\n{rows}"))?;
                old_names.retain(|old| *old != name);
                own_path = own_path.or((own_shard == shard).then(|| self.ledger.path(&name)));
            }
        }
        for name in old_names {
            files::remove(&self.ledger.path(&name))?;
            self.ledger.forget(&name)?;
        }
        Ok(own_path)
    }

    fn write(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.ledger.path(name);
        if files::read(&path).is_ok_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        self.ledger.rewrite(&[name], self.inputs, || files::write(&path, text))
    }
}

fn lines_of(file: &ScoredFile) -> Vec<String> {
    let line =
        |cells: &[String; 6]| csv_line(&[&cells[..FILE], std::slice::from_ref(&file.name), &cells[FILE..]].concat());
    file.summary.edits.iter().map(line).collect()
}
