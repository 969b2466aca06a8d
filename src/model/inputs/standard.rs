//! Every standard curve that a well has, under its standard name and in its standard unit.

use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{self, Error, Result, Warning, assumption, ensure};
use crate::formats::WellFile;
use crate::well::{Curve, Logs, Naming, Values, Well, names};

/// Every standard curve that the well has, and the errors that stand in the way of others.
pub fn standard_logs(well: &Well, naming: &Naming) -> (Logs, Vec<Error>) {
    let mut logs = Logs::empty(well);
    // Without a ground level, burial would only repeat the depth.
    let has_burial = naming.sites.of(well, &mut Vec::new()).surface().is_some() || well.curve(names::BURIAL).is_some();
    let wanted = names::STANDARD.iter().filter(|standard| has_burial || standard.name != names::BURIAL);
    let mut errors = Vec::<Error>::new();
    for error in wanted.filter_map(|standard| logs.add(well, standard.name, naming).err()) {
        // A velocity and its slowness fail for the same reason.
        if !errors.iter().any(|known| known.diagnostic == error.diagnostic) {
            errors.push(error);
        }
    }
    (logs, errors)
}

/// The file with its standard curves alone.
pub fn of_file(file: &WellFile, naming: &Naming, warnings: &mut Vec<Warning>) -> Result<WellFile> {
    let mut wells: Vec<Logs> = Vec::new();
    for well in file.wells() {
        let (logs, problems) = standard_logs(&well, naming);
        if !problems.is_empty() {
            return Err(Error::together(&problems, "; ").at(file.place(&well)));
        }
        warnings.extend(diagnostic::placed(&logs.warnings, file.place(&well)));
        wells.push(logs);
    }
    // A velocity is written only if the file has one, but its slowness always is.
    let has = |name: &str| {
        wells.iter().flat_map(|logs| &logs.mappings).any(|m| m.name == name && !(m.derived && name.starts_with('V')))
    };
    let curve = |standard: &names::Standard| {
        let values = |logs: &Logs| {
            let converted = logs
                .mappings
                .iter()
                .any(|m| m.name == standard.name && (m.derived || m.read_as != standard.unit || m.name == "NPHI"));
            // A conversion leaves noise in the last digits: 10.000000000000002.
            let tidy = |&value: &f64| if converted { (value * 1e9).round() / 1e9 } else { value };
            logs.get(standard.name).map(|values| values.iter().map(tidy).collect())
        };
        Curve::new(standard.name, standard.unit, standard.description, file.join(wells.iter().map(values)))
    };
    let mut curves: Vec<Curve> = names::STANDARD.iter().filter(|standard| has(standard.name)).map(curve).collect();
    ensure!(
        !curves.is_empty(),
        at = file.path.display(),
        "no curve has a known mnemonic; map them with {hint}",
        hint = CURVES.entry("NAME", "MNEMONIC")
    );
    let used = |column: usize| wells.iter().flat_map(|logs| &logs.mappings).any(|mapping| mapping.column == column);
    let names_wells = |curve: &Curve| match (&curve.values, file.parts.as_slice()) {
        (Values::Text { cells, .. }, parts @ [_, ..]) => parts.iter().all(|part| cells[part.rows[0]] == part.name),
        _ => false,
    };
    let left: Vec<&str> = file
        .content
        .curves
        .iter()
        .enumerate()
        .filter(|(column, curve)| !used(*column) && !names_wells(curve))
        .map(|(_, curve)| &*curve.mnemonic)
        .collect();
    if !left.is_empty() {
        warnings.push(assumption!(Code::PassedOver, "not standard curves, so left out: {}", left.join(", ")));
    }
    if !file.parts.is_empty() {
        let part_of_row =
            file.join(file.parts.iter().enumerate().map(|(index, part)| Some(vec![index as f64; part.rows.len()])));
        let cells = part_of_row.into_iter().map(|index| file.parts[index as usize].name.clone()).collect();
        curves.push(Curve { mnemonic: "WELL".into(), values: Values::Text { cells, fault: None }, ..Curve::default() });
    }
    Ok(file.with_standard_curves(curves, has(names::DEPTH).then_some(0)))
}
