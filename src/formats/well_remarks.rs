//! Remarks such as `# Well: A-1`, which say whose rows follow in a table that has no well column.

use super::grid::Remark;
use crate::base::diagnostic::Line;
use crate::well::heading::{Heading, Term, roles};
use crate::well::name_key;

#[derive(Default)]
pub struct WellRemarks {
    /// In the file's order.
    names_by_line: Vec<(Line, String)>,
}

impl WellRemarks {
    pub fn of(remarks: &[Remark]) -> Self {
        let name_in = |Remark { line, text }: &Remark| {
            let (label, name) = text.split_once([':', '='])?;
            let (label, name) = (Heading::new(label), name.split([',', ';']).next()?.trim());
            let is_of_name = roles::WELL.suits(&label) && !label.has_any(&[Term::Other, Term::Uwi, Term::Number]);
            (is_of_name && !name_key(name).is_empty()).then(|| (*line, name.to_owned()))
        };
        let mut names_by_line: Vec<(Line, String)> = remarks.iter().filter_map(name_in).collect();
        names_by_line.dedup_by_key(|(_, name)| name_key(name));
        Self { names_by_line }
    }

    /// For a file whose header names its one well.
    pub fn of_one_well(name: String) -> Self {
        Self { names_by_line: vec![(Line::OfText(0), name)] }
    }

    /// The well that is named last above this line.
    pub fn well_at(&self, line: Line) -> Option<&str> {
        self.names_by_line.iter().rfind(|(own, _)| *own < line).map(|(_, name)| name.as_str())
    }

    /// Whether the rows from `first` to `last` are of several wells.
    pub fn changes_between(&self, first: Line, last: Line) -> bool {
        self.names_by_line.iter().any(|(line, _)| (first..last).contains(line))
    }
}
