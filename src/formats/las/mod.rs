//! LAS 1.2, 2.0 and the log data of 3.0 in; LAS 2.0 out. This file splits the text into sections and joins the parts.

mod depth_range;
mod header;
mod meaning;
mod rows;
mod site;
pub mod survey;
mod write;

use std::borrow::Cow;

use super::grid::footer;
use super::options::{MAX_CURVES, ReadOptions};
use super::part::Part;
use super::text;
use super::{columns, nulls, table};
use crate::base::diagnostic::hint::{EXTRA_COLUMNS, SECTION};
use crate::base::diagnostic::{Message, Result, Warning, bail, changes_numbers, ensure, message};
use crate::well::{Curve, Well};
use depth_range::warn_of_disagreements;
pub use header::{Header, Item};
use header::{Kind, as_comment, first_word, is_content};
pub use site::OWN_PREFIX;
pub use write::write;

/// Whether a section starts before any row of data would.
pub fn looks_like(text: &str) -> bool {
    let starts_section =
        |line: &str| line.trim_start().strip_prefix('~').is_some_and(|t| t.starts_with(char::is_alphabetic));
    text.lines().filter(|line| is_content(line)).take(50).any(starts_section)
}

/// A section as it stands in the file.
struct Block<'a> {
    kind: Kind,
    title: &'a str,
    body: &'a str,
    /// The line of the title.
    line: usize,
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let mut found = vec![Block { kind: Kind::Preamble, title: "", body: "", line: 0 }];
    let (mut start, mut offset) = (0, 0);
    for (number, line) in text::lines(text, 1) {
        if let (Some(title), Some(open)) = (line.trim_ascii_start().strip_prefix('~'), found.last_mut()) {
            // A stray title before the first curve, such as `~Log title`, starts no section.
            let has_no_curve = || !text[start..offset].lines().any(is_content);
            if open.kind == Kind::Curves && Kind::of(title) == Kind::Unknown && !title.contains('_') && has_no_curve() {
                offset += line.len() + 1;
                continue;
            }
            open.body = &text[start..offset];
            found.push(Block { kind: Kind::of(title), title, body: "", line: number });
            start = (offset + line.len() + 1).min(text.len());
        }
        offset += line.len() + 1;
    }
    if let Some(open) = found.last_mut() {
        open.body = &text[start..];
    }
    found
}

/// The data section to read, and the section that defines its curves.
fn choose_data(blocks: &[Block], wanted: Option<usize>) -> Result<(usize, Option<usize>)> {
    let with_rows = |kinds: &[Kind]| -> Vec<usize> {
        (0..blocks.len())
            .filter(|&b| kinds.contains(&blocks[b].kind) && blocks[b].body.lines().any(is_content))
            .collect()
    };
    let (logs, all) = (with_rows(&[Kind::Data]), with_rows(&[Kind::Data, Kind::OtherData]));
    let listed = || {
        let name =
            |(n, &b): (usize, &usize)| format!("{} (~{}, line {})", n + 1, first_word(blocks[b].title), blocks[b].line);
        all.iter().enumerate().take(12).map(name).collect::<Vec<_>>().join(", ")
    };
    let data = match (wanted, logs.as_slice()) {
        _ if all.is_empty() => bail!("no data rows: the ~A section is missing or empty"),
        (Some(n), _) if all.len() > 1 || n == 1 => match n.checked_sub(1).and_then(|n| all.get(n)) {
            Some(&data) => data,
            None => bail!("there is no data section {n}; the file has {}", listed()),
        },
        (_, [only]) => *only,
        // Logs made while drilling are logs too.
        (_, []) if all.len() == 1 && blocks[all[0]].title.to_uppercase().starts_with("DRILLING") => all[0],
        (_, []) => bail!("no log data section; to read another, pass {hint}: {}", listed(), hint = SECTION.to("N")),
        _ => bail!("several log data sections; choose one with {hint}: {}", listed(), hint = SECTION.to("N")),
    };
    let linked = blocks[data].title.split_once('|').map(|(_, name)| first_word(name));
    let by_name =
        (0..blocks.len()).find(|&b| linked.is_some_and(|l| first_word(blocks[b].title).eq_ignore_ascii_case(l)));
    let defines = |b: &usize| blocks[*b].kind == Kind::Curves;
    Ok((data, by_name.or((0..data).rfind(defines)).or((data..blocks.len()).find(defines))))
}

/// The whole LAS files that have been written one after another into this text. Each line keeps its number.
pub fn documents(text: &str) -> Vec<Cow<'_, str>> {
    let (mut first_lines, mut has_data) = (vec![1], false);
    let blocks = blocks(text);
    for (index, block) in blocks.iter().enumerate() {
        let is_followed_by_data = || blocks[index..].iter().any(|later| later.kind == Kind::Data);
        if has_data && [Kind::Version, Kind::Well].contains(&block.kind) && is_followed_by_data() {
            first_lines.push(block.line);
            has_data = false;
        }
        has_data |= block.kind == Kind::Data;
    }
    if first_lines.len() == 1 {
        return vec![text.into()];
    }
    let lines = Vec::from_iter(text.lines());
    first_lines.push(lines.len() + 1);
    first_lines
        .windows(2)
        .map(|two| ("\n".repeat(two[0] - 1) + &lines[two[0] - 1..two[1] - 1].join("\n")).into())
        .collect()
}

pub fn read(text: &str, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<(Well, Vec<Part>, Header)> {
    let blocks = blocks(text);
    let (data, definition) = choose_data(&blocks, options.section)?;
    let mut header = gather_header(&blocks, data, definition);
    let body = rows::Body::of(blocks[data].body, blocks[data].line + 1);
    warnings.extend(body.first_note.map(footer::warning));
    let mut curves: Vec<Curve> = header.items(Kind::Curves).take(MAX_CURVES + 1).map(Item::into_curve).collect();
    if curves.is_empty() {
        let in_title = || blocks[data].title.split_whitespace().skip(1).collect();
        let named = if body.names.is_empty() { in_title() } else { body.names.clone() };
        curves.extend(named.into_iter().take(MAX_CURVES + 1).map(|mnemonic| Curve::new(mnemonic, "", "", Vec::new())));
        header.forget_curves();
    }
    check_order(&curves, &body.names, blocks[data].line + 1)?;
    ensure!(!curves.is_empty(), "no curves are defined: the ~C section is missing or empty");

    let setting = |mnemonic: &str| header.find(mnemonic).map(|item| item.value.to_uppercase());
    let (wrap, delimiter) = (setting("WRAP").map(|value| value.starts_with('Y')), setting("DLM"));
    let rows_of = |curves| rows::Rows::new(body.rows, body.first_line, curves, wrap, delimiter.as_deref());
    let surplus = rows_of(curves.len()).surplus();
    if options.extra_columns && surplus > 0 {
        warnings.push(changes_numbers!(
            Code::ExtraColumns,
            "its rows have {surplus} value(s) more than it has curves; the last are kept as UNNAMED1 and so on"
        ));
        curves.extend((1..=surplus).map(|number| Curve::new(&format!("UNNAMED{number}"), "", "", Vec::new())));
    }
    ensure!(curves.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} curves");
    let source = rows_of(curves.len());
    let depth = super::find_depth(&curves, options, true)?;
    let rules = columns::Rules { options, is_a_table: false, likely: None, names: None };
    let filled = match columns::fill(&mut curves, &rules, &|sink| source.each(sink)) {
        Err(error) if source.surplus() > 0 => bail!("{}; {}", error, advice_on_surplus(&blocks, definition)),
        filled => filled?,
    };
    ensure!(!filled.lines.is_empty(), "no data rows: the ~A section is empty");
    nulls::apply_nulls(&mut curves, depth.as_slice(), &filled.lines, &header.nulls(options), warnings)?;

    let mut well = Well { curves, depth, ..Well::default() };
    header.describe(&mut well, warnings);
    let parts = table::wells_in_las(&well, &filled.lines, options, warnings)?;
    if parts.is_empty() {
        warnings.extend(warn_of_disagreements(&header, &well));
    }
    Ok((well, parts, header))
}

/// Names above the rows that are those of the curves, but in another order, leave it open which column is which.
fn check_order(curves: &[Curve], names: &[&str], line: usize) -> Result<()> {
    let defined: Vec<String> = curves.iter().map(|curve| curve.mnemonic.to_uppercase()).collect();
    let written: Vec<String> = names.iter().map(|name| name.to_uppercase()).collect();
    let are_the_same = defined.len() == written.len() && written.iter().all(|name| defined.contains(name));
    ensure!(
        !are_the_same || defined == written,
        on = line,
        "these names are in another order than the curves of the ~C section; correct one of the two"
    );
    Ok(())
}

/// Every section but the data. `definition` is the one that defines the data's curves.
fn gather_header(blocks: &[Block], data: usize, definition: Option<usize>) -> Header {
    let mut header = Header::default();
    for (index, block) in blocks.iter().enumerate().filter(|(index, _)| *index != data) {
        let kind = match block.kind {
            _ if Some(index) == definition => Kind::Curves,
            Kind::Curves | Kind::Data => Kind::OtherData,
            kind => kind,
        };
        let keep = |line: &str| if line.trim_ascii_start().starts_with('~') { as_comment(line) } else { line.into() };
        header.add(kind, block.title, block.body.lines().map(keep).collect());
    }
    header
}

/// What to do about rows that have more values than there are curves.
fn advice_on_surplus(blocks: &[Block], definition: Option<usize>) -> Message {
    let next = definition.and_then(|definition| blocks.get(definition + 1));
    match next.filter(|block| [Kind::Unknown, Kind::Curves].contains(&block.kind) && !block.title.contains('_')) {
        Some(stray) => message!(
            "line {}, `~{}`, ends the list of curves; remove it if it is stray",
            stray.line,
            text::excerpt(stray.title)
        ),
        None => {
            message!("if the defined curves are the first columns, pass {}", EXTRA_COLUMNS)
        }
    }
}
