//! What `--force` and `--resume` do about the files that are in a batch's folder already.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::console;
use super::output_names::OutputNames;
use crate::claim::Existing;
use crate::files;
use crate::formats::WellFile;
use crate::kernels::Compute;
use crate::scoring::earlier::{self, Found};
use crate::scoring::scorer::Scorer;

pub struct ExistingOutputs<'a> {
    pub existing: Existing,
    pub scorer: &'a Scorer,
}

impl ExistingOutputs<'_> {
    /// Whether this output is there from an earlier run that is being resumed. Otherwise it must be free to write.
    pub fn is_done(&self, input: &Path, target: &Path) -> Result<bool> {
        if !target.exists() {
            return Ok(false);
        }
        let is_resumed = self.existing == Existing::Resume && !files::same_file(input, target);
        match Found::at(target, &self.scorer.options)? {
            Found::Other | Found::Empty if is_resumed => {
                console::warn(format!("{}: not a scored file; delete it to have it scored", target.display()))
            }
            Found::Logs | Found::Other => bail!(
                "{}: {} exists, and is no file that wellsonic has scored, so it is never replaced, even with \
                 --force; choose another --out",
                input.display(),
                target.display()
            ),
            _ if is_resumed => match earlier::other_well(target, input, &self.scorer.options) {
                Some(name) => {
                    bail!("{}: {} is of another well, {name}; choose another --out", input.display(), target.display())
                }
                None => console::say(format!("{}: done already", target.display())),
            },
            _ => files::check_free(target, self.existing == Existing::Replace).context(input.display().to_string())?,
        }
        Ok(is_resumed)
    }

    pub fn check_report(&self, path: &Path) -> Result<()> {
        files::check_free(path, self.existing == Existing::Replace)?;
        let is_ours = !path.exists() || crate::report::is_ours(&files::read(path)?);
        ensure!(
            is_ours,
            "{} is no report of wellsonic's, so it is never replaced; choose another --out",
            path.display()
        );
        Ok(())
    }

    /// Refuses to go on with a folder whose files were scored in another way.
    pub fn check_resumable(
        &self,
        out: &Path,
        inputs: &[PathBuf],
        names: &OutputNames,
        compute: &Compute,
    ) -> Result<()> {
        if self.existing != Existing::Resume || !out.is_dir() {
            return Ok(());
        }
        let refuse = |path: &Path, how: &str| {
            let (out, name) = (out.display(), files::file_name(path));
            bail!(
                "cannot resume {out}: {name} was scored with {how}; pass --force to start again, or choose another --out"
            )
        };
        let mut tables = Vec::new();
        let mut found = files::list(out)?;
        for folder in found.clone().iter().filter(|path| path.is_dir()) {
            found.extend(files::parquet_files(folder).unwrap_or_default());
        }
        for path in found {
            match Found::at(&path, &self.scorer.options) {
                Ok(Found::ScoredWithHeader(Some(basis))) => {
                    basis.difference_from(self.scorer).map_or(Ok(()), |how| refuse(&path, &how))?
                }
                Ok(Found::ScoredTable) => tables.extend(names.input_of(&path, inputs).map(|input| (path, input))),
                _ => {}
            }
        }
        // A folder can be mixed already only if a replacement was cut off, and then these two differ.
        tables.sort_by_key(|(path, _)| path.metadata().and_then(|own| own.modified()).ok());
        for (table, input) in tables.first().into_iter().chain(tables.iter().skip(1).next_back()) {
            if self.would_score_alike(table, input, names, compute) == Some(false) {
                return refuse(table, "another model or other options");
            }
        }
        Ok(())
    }

    /// `None` if that cannot be told.
    fn would_score_alike(&self, table: &Path, input: &Path, names: &OutputNames, compute: &Compute) -> Option<bool> {
        let options = &self.scorer.options;
        let is_its_input = |file: &WellFile| names.claim(file).is_ok_and(|target| target == table);
        let input = WellFile::read_all(input, options).ok()?.into_iter().find(is_its_input)?;
        let scored = WellFile::read(table, options).ok()?.content;
        (input.content.rows() == scored.rows())
            .then(|| earlier::would_score_alike(self.scorer, input, &scored, compute))
    }
}
