//! Writing LAS 2.0. Header lines that are still true go out as they came in.

use super::depth_range::disagreements;
use super::header::{Header, Item, Kind, as_comment};
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Context, Result, message};
use crate::formats::depth_unit::DepthUnit;
use crate::formats::printer::Printer;
use crate::formats::text::Sink;
use crate::well::{Curve, Values, Well};

/// What LAS 2.0 requires of the ~W section beside depths and the null: one mnemonic of each list, and its label.
const MANDATORY: [(&[&str], &str); 8] = [
    (&["COMP"], "Company"),
    (&["WELL"], "Well"),
    (&["FLD"], "Field"),
    (&["LOC"], "Location"),
    (&["CTRY", "PROV", "CNTY", "STAT"], "Country"),
    (&["SRVC"], "Service company"),
    (&["DATE"], "Log date"),
    (&["UWI", "API"], "Unique well identifier"),
];

pub fn write(well: &Well, header: &Header, sink: &mut Sink) -> Result<()> {
    let depth = well.depth.with_context(|| {
        message!(
            "LAS needs a depth column, and this table has none; name it with {hint}",
            hint = CURVES.entry("DEPTH", "NAME")
        )
    })?;
    let defined = header.items(Kind::Curves).count();
    // A LAS file keeps its order; elsewhere depth moves to the front.
    let index = if defined > 0 { 0 } else { depth };
    let order = std::iter::once(index).chain((0..well.curves.len()).filter(|&c| c != index));
    let depth_curve = conforming_depth(well, depth, defined == 0);
    let curves: Vec<&Curve> = order.map(|c| if c == depth { &depth_curve } else { &well.curves[c] }).collect();
    let null = choose_null(header, &curves[1..]);

    let mut lines: Vec<String> = vec!["~Version".into()];
    lines.push(Item::new("VERS", "", "2.0", "CWLS log ASCII standard, version 2.0").to_line());
    lines.push(Item::new("WRAP", "", "NO", "One line per depth step").to_line());
    let restated =
        |line: &str| header.item(line, Kind::Version).is_some_and(|i| ["VERS", "WRAP", "DLM"].iter().any(|m| i.is(m)));
    lines.extend(header.lines(Kind::Version).filter(|line| !restated(line)).map(Into::into));
    lines.extend(header.lines(Kind::Preamble).filter(|line| !line.trim().is_empty()).map(as_comment));
    lines.push("~Well".into());
    lines.extend(well_lines(well, header, &depth_curve.unit, null));
    lines.push("~Curve".into());
    lines.extend(curve_lines(header, &curves));
    for (kind, title) in [(Kind::Parameters, "~Parameter"), (Kind::Other, "~Other")] {
        if header.lines(kind).next().is_some() {
            lines.extend(std::iter::once(title).chain(header.lines(kind)).map(Into::into));
        }
    }
    for section in &header.sections {
        // LAS 2.0 has no place for the other data of 3.0, so that is kept as comments.
        let foreign = section.kind == Kind::OtherData || section.title.contains('_');
        match section.kind {
            Kind::Unknown | Kind::OtherData if foreign => {
                lines.push(format!("# Section {}", section.title));
                lines.extend(section.lines.iter().map(|line| as_comment(line)));
            }
            Kind::Unknown => lines.extend(std::iter::once(format!("~{}", section.title)).chain(section.lines.clone())),
            _ => {}
        }
    }
    lines.retain(|line| !line.trim().is_empty());
    lines.push("~ASCII\n".into());
    sink.write(lines.join("\n").as_bytes())?;
    write_rows(&curves, well.rows(), null, sink)
}

/// The depth curve with its unit as LAS spells it, and under the name that LAS asks for if `may_rename`.
fn conforming_depth(well: &Well, column: usize, may_rename: bool) -> Curve {
    let mut curve = well.curves[column].clone();
    let stated = if curve.unit.is_empty() { &well.header_depth_unit } else { &curve.unit };
    curve.unit = match DepthUnit::from_label(stated) {
        _ if ["M", "F", "FT"].contains(&stated.as_str()) => stated.clone(),
        Some(unit) => unit.to_string().to_uppercase(),
        None => stated.clone(),
    };
    let name = curve.mnemonic.to_uppercase();
    if ["DEPT", "DEPTH"].contains(&name.as_str()) {
        curve.mnemonic = name;
    } else if may_rename && well.curve("DEPT").is_none() && !name.contains("TVD") {
        curve.description = format!("{} {}", curve.mnemonic, curve.description).trim().into();
        curve.mnemonic = "DEPT".into();
    }
    curve
}

/// The declared null, unless a value equals it: a flag of 0 must not read back as null.
fn choose_null(header: &Header, curves: &[&Curve]) -> f64 {
    let free = |null: &f64| !curves.iter().filter_map(|c| c.numbers()).any(|values| values.contains(null));
    header.number("NULL").map(|n| n.0).into_iter().chain([-999.25, -9999.25, -99999.0]).find(free).unwrap_or(-1e30)
}

/// Written out, 1e30 would read back as an identifier.
fn null_text(null: f64) -> String {
    if null.abs() < 1e15 { null.to_string() } else { format!("{null:e}") }
}

fn well_lines(well: &Well, header: &Header, unit: &str, null: f64) -> Vec<String> {
    let describe = |mnemonic| header.find(mnemonic).map(|item| item.description).unwrap_or_default();
    let mut fixes: Vec<Item> = (disagreements(header, well).iter())
        .map(|d| Item::new(d.mnemonic, unit, &d.found.to_string(), &describe(d.mnemonic)))
        .collect();
    if header.number("NULL").map(|n| n.0) != Some(null) {
        fixes.push(Item::new("NULL", "", &null_text(null), "Null value"));
    }
    let mut lines = Vec::new();
    let mut present: Vec<String> = fixes.iter().map(|fix| fix.mnemonic.clone()).collect();
    for line in header.lines(Kind::Well) {
        let Some(item) = header.item(line, Kind::Well) else {
            lines.push(line.to_owned());
            continue;
        };
        if fixes.iter().any(|fix| item.is(&fix.mnemonic)) {
            continue;
        }
        // Other readers number the copies of a repeated item, and then miss the one that must be there.
        let is_mandatory = MANDATORY.iter().flat_map(|(mnemonics, _)| *mnemonics).any(|mnemonic| item.is(mnemonic));
        if is_mandatory && present.contains(&item.mnemonic.to_uppercase()) {
            lines.push(as_comment(line));
            continue;
        }
        present.push(item.mnemonic.to_uppercase());
        let is_depth = ["STRT", "STOP", "STEP"].iter().any(|mnemonic| item.is(mnemonic));
        // A unit that contradicts the depth curve's is left for the reader to refuse, unless the curves are new.
        let [own, curves] = [item.unit.as_str(), unit].map(DepthUnit::from_label);
        if is_depth
            && item.unit != unit
            && !item.value.is_empty()
            && (well.bare_table || own.is_none() || own == curves)
        {
            lines.push(Item { unit: unit.into(), ..item }.to_line());
        } else {
            lines.push(if header.values_last { item.to_line() } else { line.to_owned() });
        }
    }
    // Depths and the null may have stood in another section.
    for mnemonic in ["STRT", "STOP", "STEP", "NULL"].into_iter().filter(|m| !present.iter().any(|own| own == m)) {
        fixes.extend(header.find(mnemonic));
    }
    for (mnemonics, label) in MANDATORY {
        if !mnemonics.iter().any(|mnemonic| present.iter().any(|own| own == mnemonic)) {
            let elsewhere = mnemonics.iter().find_map(|mnemonic| header.find(mnemonic));
            lines.push(elsewhere.unwrap_or(Item::new(mnemonics[0], "", "", label)).to_line());
        }
    }
    fixes.iter().map(Item::to_line).chain(lines).collect()
}

fn curve_lines(header: &Header, curves: &[&Curve]) -> Vec<String> {
    let mut remaining = curves.iter().peekable();
    let item = |curve: &Curve| Item::new(&curve.mnemonic, &curve.unit, &curve.code, &curve.description);
    let (mut lines, mut comments) = (Vec::new(), Vec::new());
    for line in header.lines(Kind::Curves) {
        match header.item(line, Kind::Curves) {
            None => comments.push(line.to_owned()),
            Some(defined) if remaining.next_if(|curve| item(curve) == defined).is_some() => {
                lines.append(&mut comments);
                lines.push(line.to_owned());
            }
            Some(_) if lines.is_empty() => {
                lines.append(&mut comments);
                lines.extend(remaining.next().map(|curve| item(curve).to_line()));
            }
            Some(_) => {}
        }
    }
    lines.extend(remaining.map(|curve| item(curve).to_line()));
    lines.append(&mut comments);
    lines
}

fn write_rows(curves: &[&Curve], rows: usize, null: f64, sink: &mut Sink) -> Result<()> {
    let null = null_text(null);
    let columns: Vec<(&Values, Printer, String)> = (curves.iter())
        .map(|curve| {
            let printer = Printer::new(curve.numbers().unwrap_or_default());
            (&curve.values, printer, format!("{null:>width$}", width = printer.width))
        })
        .collect();
    let mut out = Vec::new();
    for row in 0..rows {
        for (values, printer, null) in &columns {
            out.push(b' ');
            match values {
                Values::Numbers(values) if values[row].is_nan() => out.extend_from_slice(null.as_bytes()),
                Values::Numbers(values) => printer.print(values[row], b'.', null.len(), &mut out),
                Values::Text { cells, .. } => out.extend_from_slice(quoted(&cells[row]).as_bytes()),
            }
        }
        out.push(b'\n');
        if out.len() > 1 << 16 || row + 1 == rows {
            sink.write(&out)?;
            out.clear();
        }
    }
    Ok(())
}

/// A text cell as one value on one line.
fn quoted(cell: &str) -> String {
    let cell = cell.replace(char::is_control, " ");
    match (cell.is_empty() || cell.contains([' ', ',', ';', '#', '~', '\'', '"']), cell.contains('"')) {
        (false, _) => cell,
        (true, true) if !cell.contains('\'') => format!("'{cell}'"),
        (true, _) => format!("\"{}\"", cell.replace('"', "'")),
    }
}
