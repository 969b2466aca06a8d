//! The header of a LAS file: its sections as written, and the fields of one line.

use crate::formats::numbers;
use crate::well::{Curve, Well, Words, unit_choice};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Whatever stands before the first section.
    Preamble,
    Version,
    Well,
    Curves,
    Parameters,
    Other,
    Data,
    /// LAS 3.0 data that is not the log being read: cores, tops, tests.
    OtherData,
    Unknown,
}

impl Kind {
    pub fn of(title: &str) -> Self {
        let word = first_word(title).to_uppercase();
        let word = word.split('[').next().unwrap_or_default();
        match (word.rsplit_once('_'), word.chars().next()) {
            (Some(("LOG" | "ASCII", "DATA")), _) => Self::Data,
            (Some(("LOG" | "CURVE", "DEFINITION")), _) => Self::Curves,
            (Some(("LOG", "PARAMETER")), _) => Self::Parameters,
            (Some((_, "DATA")), _) => Self::OtherData,
            (Some((_, "DEFINITION" | "PARAMETER")), _) => Self::Unknown,
            _ if title.contains('|') && !word.starts_with('A') => Self::OtherData,
            _ if ["CORE", "PERF", "CASING", "WIRE", "AUX"].iter().any(|other| word.starts_with(other)) => Self::Unknown,
            (_, Some('V')) => Self::Version,
            (_, Some('W')) => Self::Well,
            (_, Some('C')) => Self::Curves,
            (_, Some('P')) => Self::Parameters,
            (_, Some('O')) => Self::Other,
            (_, Some('A')) => Self::Data,
            _ => Self::Unknown,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Section {
    pub kind: Kind,
    pub title: String,
    /// As written, comments included.
    pub lines: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Header {
    pub sections: Vec<Section>,
    /// LAS 1.2 puts most values of the ~W section after the colon.
    pub values_last: bool,
}

/// `MNEMONIC.UNIT VALUE : DESCRIPTION`
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Item {
    /// Its name.
    pub mnemonic: String,
    /// May be empty.
    pub unit: String,
    /// As it is written.
    pub value: String,
    /// May be empty.
    pub description: String,
}

impl Header {
    /// A header for a well that came from no LAS file.
    pub fn new(well: &Well, remark: &str) -> Self {
        let name = Item::new("WELL", "", &well.name, "Well").to_line();
        let remarks = remark.lines().map(|line| format!(" {}", line.replace('~', "-"))).collect();
        let sections = [(Kind::Well, "Well", vec![name]), (Kind::Other, "Other", remarks)];
        let sections = sections.map(|(kind, title, lines)| Section { kind, title: title.into(), lines });
        Self { sections: sections.into(), values_last: false }
    }

    /// A header for a well whose file had items, but was no LAS file.
    pub fn of_items(of_well: &[Item], parameters: &[Item]) -> Self {
        let says_how_to_read = |item: &&Item| ["VERS", "WRAP", "DLM"].iter().any(|mnemonic| item.is(mnemonic));
        let section = |kind, title: &str, items: &[Item]| {
            let kept = items.iter().filter(|item| !says_how_to_read(item) && !item.mnemonic.is_empty());
            Section { kind, title: title.into(), lines: kept.map(Item::to_line).collect() }
        };
        let sections = vec![section(Kind::Well, "Well", of_well), section(Kind::Parameters, "Parameter", parameters)];
        Self { sections, values_last: false }
    }

    pub fn well_items(&self) -> impl Iterator<Item = Item> {
        self.items(Kind::Well)
    }

    pub fn parameters(&self) -> impl Iterator<Item = Item> {
        self.items(Kind::Parameters)
    }

    pub fn add(&mut self, kind: Kind, title: &str, lines: Vec<String>) {
        self.sections.push(Section { kind, title: title.into(), lines });
        if kind == Kind::Version && self.sections.len() < 10 {
            self.values_last = self.number("VERS").is_some_and(|(version, _)| version < 2.0);
        }
    }

    pub fn replace_parameters(&mut self, prefix: &str, items: &[Item]) {
        for section in self.sections.iter_mut().filter(|section| section.kind == Kind::Parameters) {
            section.lines.retain(|line| !line.trim_start().starts_with(prefix));
        }
        let lines = items.iter().map(Item::to_line).collect();
        self.add(Kind::Parameters, "Parameter", lines);
    }

    /// For one of several wells that the header has stood over. The names that it had become comments.
    pub fn call_well(&mut self, name: &str) {
        self.comment_out(&[Kind::Well], |item| ["WELL", "UWI", "API"].iter().any(|mnemonic| item.is(mnemonic)));
        self.add(Kind::Well, "Well", vec![Item::new("WELL", "", name, "Well").to_line()]);
    }

    /// Turns some items of these sections into comments. They are parsed as those of the first kind are.
    pub(super) fn comment_out(&mut self, kinds: &[Kind], is_meant: impl Fn(&Item) -> bool) {
        let sections = self.sections.iter_mut().filter(|section| kinds.contains(&section.kind));
        for line in sections.flat_map(|section| &mut section.lines) {
            if is_content(line) && is_meant(&Item::parse(line, kinds[0], false)) {
                line.insert_str(0, "# ");
            }
        }
    }

    /// Drops the curve lines, keeping their comments.
    pub fn forget_curves(&mut self) {
        for section in self.sections.iter_mut().filter(|s| s.kind == Kind::Curves) {
            section.lines.retain(|line| !is_content(line));
        }
    }

    /// Turns what it says of the neutron matrix into comments, for curves that no longer follow it.
    pub fn forget_neutron_matrix(&mut self) {
        self.comment_out(&[Kind::Parameters, Kind::Well], Item::names_neutron_matrix);
    }

    pub fn lines(&self, kind: Kind) -> impl Iterator<Item = &str> {
        self.sections.iter().filter(move |s| s.kind == kind).flat_map(|s| &s.lines).map(String::as_str)
    }

    pub fn item(&self, line: &str, kind: Kind) -> Option<Item> {
        let mut item = is_content(line).then(|| Item::parse(line, kind, self.values_last))?;
        let numeric = ["STRT", "STOP", "STEP", "NULL"].iter().any(|m| item.is(m));
        if self.values_last && kind == Kind::Well && !numeric && !item.is_labelled_last() {
            std::mem::swap(&mut item.value, &mut item.description);
        }
        Some(item)
    }

    pub fn items(&self, kind: Kind) -> impl Iterator<Item = Item> {
        self.lines(kind).filter_map(move |line| self.item(line, kind))
    }

    pub fn find(&self, mnemonic: &str) -> Option<Item> {
        [Kind::Version, Kind::Well, Kind::Parameters]
            .into_iter()
            .flat_map(|kind| self.items(kind))
            .find(|i| i.is(mnemonic))
    }

    /// A number and its unit.
    pub fn number(&self, mnemonic: &str) -> Option<(f64, String)> {
        let item = self.find(mnemonic)?;
        // Without a space after the dot, `NULL.-999.25` has its value where the unit goes.
        let in_unit = || numbers::lenient(&item.unit).filter(|_| item.value.is_empty());
        Some((numbers::lenient(&item.value).or_else(in_unit)?, item.unit))
    }
}

impl Item {
    pub(crate) fn new(mnemonic: &str, unit: &str, value: &str, description: &str) -> Self {
        Self { mnemonic: mnemonic.into(), unit: unit.into(), value: value.into(), description: description.into() }
    }

    pub(crate) fn is(&self, mnemonic: &str) -> bool {
        self.mnemonic.eq_ignore_ascii_case(mnemonic)
    }

    pub(super) fn names_neutron_matrix(&self) -> bool {
        let root = self.mnemonic.split(['[', ':']).next().unwrap_or_default();
        let root = root.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        let words = Words::new(&format!("{root} {}", self.description));
        ["MATR", "NMAT", "MATRIX", "NPMAT", "NLIT"].iter().any(|known| known.eq_ignore_ascii_case(root))
            || words.has("neutron matrix,neutron lithology,nphi matrix,neutron porosity matrix")
    }

    /// Many files say version 1.2 but are laid out as 2.0, with the label after the colon.
    fn is_labelled_last(&self) -> bool {
        let is_label =
            |text: &str| ["WELL", "WELL NAME", "UNIQUE WELL ID", "API NUMBER"].contains(&&*text.to_uppercase());
        is_label(&self.description) && !is_label(&self.value)
    }

    pub(crate) fn parse(line: &str, kind: Kind, values_last: bool) -> Self {
        let line = line.trim();
        let line = if kind == Kind::Curves { without_leading_dot(line) } else { line };
        let Some(dot) = name_end(line, kind) else {
            let (mnemonic, value) = line.split_once(':').unwrap_or((line, ""));
            let (value, description) = if kind == Kind::Curves { ("", value) } else { (value, "") };
            return Self::new(mnemonic.trim(), "", value.trim(), description.trim());
        };
        let rest = &line[dot + 1..];
        let (fields, description) = match colon(rest, kind == Kind::Well && !values_last) {
            Some(colon) => (&rest[..colon], &rest[colon + 1..]),
            None => (rest, ""),
        };
        let (mut unit, mut value) = split_unit(fields);
        if kind == Kind::Curves && unit.is_empty() && unit_choice::is_known(value.trim()) {
            (unit, value) = (value.trim(), "");
        }
        if kind == Kind::Well && ["WELL", "UWI", "API"].iter().any(|m| m.eq_ignore_ascii_case(line[..dot].trim())) {
            (unit, value) = ("", fields);
        }
        Self::new(line[..dot].trim(), unit, value.trim(), description.trim())
    }

    pub(crate) fn into_curve(self) -> Curve {
        Curve { code: self.value, ..Curve::new(&self.mnemonic, &self.unit, &self.description, Vec::new()) }
    }

    /// The line for this item. Whatever would end a field early, or start a section or a comment, is replaced.
    pub(crate) fn to_line(&self) -> String {
        let one_line = |text: &str| text.replace(char::is_control, " ");
        let mnemonic = one_line(&self.mnemonic).trim().replace([' ', '.', ':', '~', '#'], "_");
        let unit: String = self.unit.chars().filter(|c| !c.is_whitespace() && !c.is_control()).collect();
        let (value, description) = (one_line(&self.value), one_line(&self.description).replace(':', ";"));
        format!(" {:<18} {value:<24} : {description}", format!("{mnemonic:<4}.{unit}"))
    }
}

/// `.ILD.OHMM` is a stray dot before a mnemonic, but `.OHM.M` is a unit with none.
fn without_leading_dot(line: &str) -> &str {
    let Some(rest) = line.strip_prefix('.').filter(|rest| rest.starts_with(char::is_alphabetic)) else { return line };
    let fields = rest.split(':').next().unwrap_or(rest);
    if fields.contains('.') && !unit_choice::is_known(split_unit(fields).0) { rest } else { line }
}

/// The unit and the value of what follows a mnemonic's dot. A known unit may hold a space, as `0.1 in` does.
fn split_unit(fields: &str) -> (&str, &str) {
    let (unit, value) = fields.split_once(char::is_whitespace).unwrap_or((fields, ""));
    let second_word = value.split(char::is_whitespace).next().unwrap_or_default();
    let (both, rest) = fields.split_at(fields.len() - value.len() + second_word.len());
    let is_spaced =
        !unit.is_empty() && !second_word.is_empty() && !unit_choice::is_known(unit) && unit_choice::is_known(both);
    if is_spaced { (both, rest) } else { (unit, value) }
}

/// The dot that ends the mnemonic.
fn name_end(line: &str, kind: Kind) -> Option<usize> {
    let first = line.find('.')?;
    let word = line.split_whitespace().next().unwrap_or(line);
    // `NAME : 1.5` has no dot of its own; `GR:1.API : Gamma` has.
    if line[..first].contains(':') && !(first < word.len() && line[first..].contains(':')) {
        return None;
    }
    if kind == Kind::Curves {
        let fields = &line[..line[first..].find(':').map_or(line.len(), |colon| first + colon)];
        // `DEPT.0.1 in` and `DT24.I.US/F`: the first dot that a known unit follows.
        let starts_unit = |&dot: &usize| dot < fields.len() && unit_choice::is_known(split_unit(&fields[dot + 1..]).0);
        let mut dots = word.match_indices('.').map(|(dot, _)| dot);
        if let Some(dot) = dots
            .find(starts_unit)
            .filter(|_| !word.contains("..") && !fields[word.len().min(fields.len())..].trim_start().starts_with('.'))
        {
            return Some(dot);
        }
        // `Cond..MS/M`: an abbreviation's own dot. In `DEPT..1IN` the second dot starts the unit.
        if let Some(double) = fields.find("..").filter(|&d| !fields[d + 2..].starts_with(|c: char| c.is_ascii_digit()))
        {
            return Some(double + 1);
        }
        // `GR.1 .API`: the dot that stands after a space is the delimiter.
        let after = line[word.len()..].trim_start();
        if first < word.len() && after.starts_with('.') && !after[1..].starts_with(|c: char| c.is_ascii_digit()) {
            return Some(line.len() - after.len());
        }
        // `GR.1.API`: a copy number, then the unit.
        if let [b'.', b'0'..=b'9', b'.', ..] = line.as_bytes()[first..] {
            return Some(first + 2);
        }
    }
    Some(first)
}

/// The colon that ends the value. Times, and descriptions too, may hold others.
fn colon(rest: &str, last: bool) -> Option<usize> {
    let bytes = rest.as_bytes();
    let is = |index: usize, test: fn(&u8) -> bool| bytes.get(index).is_some_and(test);
    let colons = || (0..bytes.len()).filter(|&i| bytes[i] == b':');
    let pick =
        |test: &dyn Fn(usize) -> bool| if last { colons().rfind(|&i| test(i)) } else { colons().find(|&i| test(i)) };
    let in_time = |i: usize| is(i.wrapping_sub(1), u8::is_ascii_digit) && is(i + 1, u8::is_ascii_digit);
    let spaced = |i: usize| is(i.wrapping_sub(1), u8::is_ascii_whitespace);
    let before_space = |i: usize| i + 1 == bytes.len() || is(i + 1, u8::is_ascii_whitespace);
    pick(&|i| spaced(i) || (!last && before_space(i))).or_else(|| pick(&|i| !in_time(i))).or(colons().next_back())
}

pub(super) fn is_content(line: &str) -> bool {
    !matches!(line.trim_start().as_bytes().first(), None | Some(b'#'))
}

pub(super) fn first_word(title: &str) -> &str {
    title.split(|c: char| c.is_whitespace() || c == '|').find(|word| !word.is_empty()).unwrap_or("")
}

pub(super) fn as_comment(line: &str) -> String {
    if is_content(line) { format!("# {}", line.replace('~', "-")) } else { line.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_and_colons_inside_fields() {
        for (kind, line, fields) in [
            (Kind::Curves, "RD  .ohm.m  : (RM) deep: 2 MHz", ["RD", "ohm.m", "", "(RM) deep: 2 MHz"]),
            (Kind::Curves, "Cond..MS/M : Cond.", ["Cond.", "MS/M", "", "Cond."]),
            (Kind::Curves, "DEPT ..1IN :", ["DEPT", ".1IN", "", ""]),
            (Kind::Curves, "GR.1 .API : Gamma", ["GR.1", "API", "", "Gamma"]),
            (Kind::Curves, "GR.2.API : Gamma", ["GR.2", "API", "", "Gamma"]),
            (Kind::Curves, "GR:2.API:Gamma", ["GR:2", "API", "", "Gamma"]),
            (Kind::Curves, "DEPT.0.1 in : Depth", ["DEPT", "0.1 in", "", "Depth"]),
            (Kind::Well, "STRT.0.1 in 787402 :", ["STRT", "0.1 in", "787402", ""]),
            (Kind::Curves, "DT24.I.US/F : Sonic", ["DT24.I", "US/F", "", "Sonic"]),
            (Kind::Curves, ".ILD.OHMM : Deep", ["ILD", "OHMM", "", "Deep"]),
            (Kind::Curves, ".OHM.M : Deep", ["", "OHM.M", "", "Deep"]),
            (Kind::Curves, "MD. M : Depth", ["MD", "M", "", "Depth"]),
            (Kind::Well, "WELL. St. Olav: 1 : Well", ["WELL", "", "St. Olav: 1", "Well"]),
            (Kind::Well, "UWI . 00123 :UWI", ["UWI", "", "00123", "UWI"]),
            (Kind::Well, "NULL: -999.25", ["NULL", "", "-999.25", ""]),
            (Kind::Parameters, "TIML.hh:mm 23:15 3-JAN: Logger: on", ["TIML", "hh:mm", "23:15 3-JAN", "Logger: on"]),
        ] {
            assert_eq!(Item::parse(line, kind, false), Item::new(fields[0], fields[1], fields[2], fields[3]));
        }
    }
}
