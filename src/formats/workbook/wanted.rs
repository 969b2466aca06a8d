//! Finding the sheet of tops, of a survey or of another side table in a workbook that holds more.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::first_bytes::looks_like;
use super::read;
use super::sheet::Sheet;
use crate::base::hint::Setting;
use crate::base::warning::{Severity, Warning};
use crate::formats::options::ReadOptions;
use crate::formats::text;
use crate::well::{Words, name_key};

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
    fn advice(&self) -> String {
        match self.setting {
            Some(setting) => format!("choose one with {}", setting.to("NAME")),
            None => "save the right one as CSV".into(),
        }
    }

    /// What `parse` makes of a text file, or of the one sheet of a workbook that is meant.
    pub fn read_one<T>(&self, path: &Path, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        let bytes = text::read_bytes(path)?;
        let attempt = || {
            if !looks_like(&bytes) {
                return parse(&text::decode(bytes, None)?.0);
            }
            let mut sheets = self.parse(&bytes, parse)?;
            if sheets.len() > 1 {
                let names = Vec::from_iter(sheets.into_iter().map(|(sheet, _)| sheet.name));
                bail!("the sheets {} could each be meant; {}", text::some_of(&names), self.advice());
            }
            let (sheet, content) = sheets.remove(0);
            if let Some(doubt) = sheet.warnings.iter().find(|warning| warning.severity == Severity::ChangesNumbers) {
                bail!("{}: {doubt}", sheet.place());
            }
            Ok(content)
        };
        attempt().with_context(|| path.display().to_string())
    }

    /// What `parse` makes of the sheets that are meant: the one that was named; or those that are called by the usual
    /// words or after the well; or else all that have no logs and that `parse` can read. There is at least one.
    pub fn parse<T>(&self, bytes: &[u8], parse: impl Fn(&str) -> Result<T>) -> Result<Vec<(Sheet, T)>> {
        let mut sheets = read(bytes, &Vec::from_iter(self.sheet.map(String::from)))?;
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
            match parse(&sheet.text).map_err(text::about_rows).with_context(|| sheet.place()) {
                Ok(content) => parsed.push((sheet, content)),
                Err(error) if is_sure => return Err(error),
                Err(error) => unread.push(format!("{error:#}")),
            }
        }
        let Some((first, _)) = parsed.first_mut() else {
            let causes = if unread.is_empty() { String::new() } else { format!(" ({})", text::some_of(&unread)) };
            bail!("none of the sheets {names} has such a table{causes}; {}", self.advice())
        };
        first.warnings.extend(unread.into_iter().map(|why| Warning::notice(format!("passed over {why}"))));
        Ok(parsed)
    }
}
