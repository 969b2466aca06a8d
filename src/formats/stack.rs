//! Several wells, each with curves of its own, as one table with a well column.

use super::options::ReadOptions;
use super::part::Part;
use super::table;
use super::well_file::{Layout, WellFile};
use crate::base::diagnostic::hint::{STANDARD, WELL};
use crate::base::diagnostic::{Result, bail};
use crate::well::{Curve, Values, Well, unit_choice};

impl WellFile {
    /// Curves of one mnemonic share a column, so they must have one unit. A single file stays as it is.
    pub fn stacked(mut files: Vec<Self>, options: &ReadOptions) -> Result<Self> {
        if files.len() == 1 {
            return Ok(files.remove(0));
        }
        let (mut curves, mut names, mut parts) = (Vec::<Curve>::new(), Vec::new(), Vec::new());
        let mut labels: Vec<String> = Vec::new();
        for (file, well) in Self::all_wells(&files) {
            let (first_row, well_column) = (names.len(), table::well_column(&well.curves, options));
            for (column, curve) in well.curves.iter().enumerate().filter(|(column, _)| Some(*column) != well_column) {
                let label = well.label(column).to_uppercase();
                let place = labels.iter().position(|known| *known == label).unwrap_or(labels.len());
                if place == labels.len() {
                    labels.push(label);
                    curves.push(Curve { values: emptied(&curve.values), stray_cells: Vec::new(), ..curve.clone() });
                }
                if let Err(why) = append(&mut curves[place], first_row, curve) {
                    bail!(
                        at = file.place(&well),
                        "{why}; take one well with {hint}, or pass {}",
                        STANDARD,
                        hint = WELL.to("NAME")
                    );
                }
            }
            names.resize(first_row + well.rows(), well.name.clone());
            parts.push(Part::new(&well.name, (first_row..names.len()).collect()));
        }
        curves.iter_mut().for_each(|curve| pad(&mut curve.values, names.len()));
        let names = Values::Text { cells: names, fault: None };
        curves.push(Curve { mnemonic: "WELL".into(), values: names, ..Curve::default() });
        let bare_table = files.iter().all(|file| file.content.bare_table);
        let content = Well { curves, bare_table, ..Well::default() };
        let layout = Layout::Table(table::Layout::bare(b','));
        Ok(Self { parts, ..Self::bare(&files[0].path, content, layout, files[0].origin.clone()) })
    }
}

fn emptied(values: &Values) -> Values {
    match values {
        Values::Numbers(_) => Values::default(),
        Values::Text { fault, .. } => Values::Text { cells: Vec::new(), fault: fault.clone() },
    }
}

fn pad(values: &mut Values, rows: usize) {
    match values {
        Values::Numbers(values) => values.resize(rows, f64::NAN),
        Values::Text { cells, .. } => cells.resize(rows, String::new()),
    }
}

fn append(column: &mut Curve, first_row: usize, curve: &Curve) -> Result<(), String> {
    let Curve { mnemonic, unit, .. } = curve;
    if !unit_choice::are_same(unit, &column.unit) {
        return Err(format!("its {mnemonic} is in `{unit}`, and an earlier well's in `{}`", column.unit));
    }
    pad(&mut column.values, first_row);
    match (&mut column.values, &curve.values) {
        (Values::Numbers(values), Values::Numbers(more)) => values.extend(more),
        (Values::Text { cells, .. }, Values::Text { cells: more, .. }) => cells.extend_from_slice(more),
        _ if curve.count() == 0 => {}
        _ => return Err(format!("{mnemonic} holds numbers in one well and text in another")),
    }
    Ok(())
}
