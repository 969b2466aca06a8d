//! The grid of a side table in a file of any kind: text, Parquet, or one of a workbook's sheets.

use std::path::Path;

use super::grid::{Grid, StoredCells};
use super::options::ReadOptions;
use super::parquet::{Dataset, first_bytes};
use super::text;
use super::workbook::{self, Sheet};
use crate::base::diagnostic::hint::Setting;
use crate::base::diagnostic::{Code, Error, Message, Placed, Result, Severity, Warning, bail, message, notice};
use crate::well::{Words, name_key};

/// What `parse` makes of text or of a Parquet file, with any doubt of its encoding.
pub fn parse_file<T>(
    bytes: Vec<u8>,
    options: &ReadOptions,
    parse: impl Fn(Grid) -> Result<T>,
) -> Result<(T, Option<Warning>)> {
    if first_bytes::looks_like(&bytes) {
        let mut columns = Dataset::columns_of(bytes)?;
        // pandas stores an index that has no name under one of its own.
        columns.retain(|column| !column.mnemonic.starts_with("__index_level"));
        return Ok((parse(Grid::Stored(&StoredCells::of_columns(&columns)))?, None));
    }
    let (text, encoding) = text::decode(bytes, options.encoding.as_deref())?;
    Ok((parse(Grid::Text(&text))?, encoding.doubt(options)))
}

/// What to look for in a workbook that holds more than logs.
pub struct Wanted<'a> {
    /// The sheet that the user has named.
    pub sheet: Option<&'a str>,
    /// The flag that names one; empty if there is none.
    pub setting: Option<Setting>,
    /// Words that such a sheet is usually called by.
    pub words: &'a str,
    /// The well that it is wanted for; empty for any.
    pub well: &'a str,
}

impl Wanted<'_> {
    fn advice(&self) -> Message {
        match self.setting {
            Some(setting) => message!("choose one with {}", setting.to("NAME")),
            None => "save the right one as CSV".into(),
        }
    }

    /// What `parse` makes of a file's one table, or of the one sheet of a workbook that is meant.
    pub fn read_one<T>(&self, path: &Path, options: &ReadOptions, parse: impl Fn(Grid) -> Result<T>) -> Result<T> {
        let bytes = text::read_bytes(path)?;
        let attempt = || {
            if !workbook::looks_like(&bytes) {
                return Ok(parse_file(bytes, options, parse)?.0);
            }
            let mut sheets = self.parse(&bytes, parse)?;
            if sheets.len() > 1 {
                let names = Vec::from_iter(sheets.into_iter().map(|(sheet, _)| sheet.name));
                bail!("the sheets {} could each be meant; {}", text::some_of(&names), self.advice());
            }
            let (sheet, content) = sheets.remove(0);
            if let Some(doubt) = sheet.warnings.iter().find(|warning| warning.severity == Severity::ChangesNumbers) {
                return Err(Error::new(doubt.placed_message()).coded(doubt.code).at(sheet.place()));
            }
            Ok(content)
        };
        attempt().coded(Code::Unreadable).at(path.display())
    }

    /// What `parse` makes of the sheets that are meant: the one that was named; or those that are called by the usual
    /// words or after the well; or else all that have no logs and that `parse` can read. There is at least one.
    pub fn parse<T>(&self, bytes: &[u8], parse: impl Fn(Grid) -> Result<T>) -> Result<Vec<(Sheet, T)>> {
        let mut sheets = workbook::read(bytes, &Vec::from_iter(self.sheet.map(String::from)))?;
        let names = text::some_of(&Vec::from_iter(sheets.iter().map(|sheet| sheet.name.clone())));
        let is_called_so = |sheet: &Sheet| Words::new(&sheet.name).has(self.words);
        let is_of_well = |sheet: &Sheet| name_key(&sheet.name) == name_key(self.well) && !self.well.is_empty();
        if sheets.len() > 1 {
            sheets
                .retain(|sheet| !sheet.is_hidden && (is_called_so(sheet) || !sheet.has_logs(&ReadOptions::default())));
        }
        for is_meant in [&is_of_well as &dyn Fn(&Sheet) -> bool, &is_called_so] {
            if sheets.iter().any(is_meant) {
                sheets.retain(is_meant);
            }
        }
        let is_sure = sheets.len() == 1 || sheets.iter().all(is_called_so);
        let mut parsed = Vec::new();
        let mut unread = Vec::new();
        for sheet in sheets {
            match parse(sheet.grid()).at(sheet.place()) {
                Ok(content) => parsed.push((sheet, content)),
                Err(error) if is_sure => return Err(error),
                Err(error) => unread.push(error),
            }
        }
        let Some((first, _)) = parsed.first_mut() else {
            let causes = if unread.is_empty() {
                Message::default()
            } else {
                message!(" ({})", Message::join(unread.iter().take(8), ", "))
            };
            bail!("none of the sheets {names} has such a table{}; {}", causes, self.advice())
        };
        first.warnings.extend(unread.into_iter().map(|why| notice!(Code::PassedOver, "passed over {}", why)));
        Ok(parsed)
    }
}
