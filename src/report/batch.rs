//! The report of a scored batch: how much of each well was filled and flagged, and its logs.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::page::Page;
use super::tracks::{self, PackedWell};
use crate::evaluation::metrics::{Metrics, pick, scored_rows};
use crate::formats::{ReadOptions, WellFile, tops::Tops};
use crate::inference::Flag;
use crate::table::{Table, figure};
use crate::well::{Logs, Naming};

pub fn write_batch(
    folder: &Path,
    scored: &[PathBuf],
    targets: &[String],
    reading: (&ReadOptions, &Naming, Option<&Tops>),
) -> Result<()> {
    let (options, naming, tops) = reading;
    let shares = Flag::ALL.iter().map(|(_, name)| format!("{name} %"));
    let mut table = Table::new(
        ["well", "target", "predicted rows", "filled rows", "rmse where measured"]
            .map(String::from)
            .into_iter()
            .chain(shares),
    );
    let (mut packed, mut doubtful) = (Vec::new(), Vec::new());
    for path in scored {
        let file = WellFile::read(path, &ReadOptions { section: None, ..options.clone() })?;
        for well in file.wells() {
            let mut logs = Logs::usable(&well, &tracks::wanted(targets), naming);
            logs.tops = tops
                .map(|tops| tops.of(&[&well.name, &well.identifier, &crate::files::stem(path)]))
                .unwrap_or_default();
            for target in targets {
                let [measured, predicted, flags] =
                    ["", "_PRED", "_FLAG"].map(|ending| logs.valid(&format!("{target}{ending}")));
                let flags: Vec<u8> = flags.into_iter().map(|flags| flags as u8).collect();
                let (rows, both) = (
                    (0..logs.rows).filter(|&row| !predicted[row].is_nan()).collect::<Vec<_>>(),
                    scored_rows(&measured, &predicted, &flags),
                );
                let count = |test: &dyn Fn(usize) -> bool| rows.iter().filter(|&&row| test(row)).count();
                let rmse = Metrics::new(&pick(&measured, &both), &pick(&predicted, &both)).get("rmse");
                let shares = Flag::ALL
                    .map(|(flag, _)| (100 * count(&|row| flag.is_in(flags[row])) / rows.len().max(1)).to_string());
                let counts = [rows.len(), count(&|row| measured[row].is_nan())].map(|count| count.to_string());
                table.push(
                    [well.name.clone(), target.clone()].into_iter().chain(counts).chain([figure(rmse)]).chain(shares),
                );
                doubtful.extend(
                    (2 * count(&|row| flags[row] != 0) > rows.len()).then(|| format!("{target} in {}", well.name)),
                );
            }
            packed.extend(PackedWell::new(&well.name, &logs, targets, scored.len() * file.parts.len().max(1)));
        }
    }
    let mut page = Page::default();
    page.heading("Scored wells");
    page.answer(&format!(
        "{} predicted in {} well(s). An error shown here is blind only if the model was not trained on that well.",
        targets.join(" and "),
        packed.len()
    ));
    if !doubtful.is_empty() {
        page.warning(&format!("More than half the rows are flagged for {}.", doubtful.join("; ")));
    }
    page.table(&table);
    tracks::add(&mut page, &packed)?;
    page.write(folder)
}
