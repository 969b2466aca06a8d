//! What a well has beside its logs: categories, and values of the whole well. Either may be a column of its file or of
//! the table of sites, and the file's comes first.

use super::Logs;
use crate::base::stats;
use crate::well::curve::Values;
use crate::well::labels::{Labels, as_truth};
use crate::well::names;
use crate::well::naming::Naming;
use crate::well::raw_well::Well;

impl Logs {
    /// Adds the column `name`, if it is text that is no damaged column of numbers: as a category, or as a curve of 1 and
    /// 0 if it says true and false. Says whether it did.
    pub(super) fn add_text(&mut self, well: &Well, name: &str, naming: &Naming) -> bool {
        let column = naming.columns(well, name).into_iter().chain(well.columns_called(name)).next();
        let Some(Values::Text { cells, fault }) = column.map(|column| &well.curves[column].values) else {
            return false;
        };
        let is_numeric = |cell: &&String| cell.replace(',', ".").parse::<f64>().is_ok();
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let holds_labels = fault.is_none() || 2 * filled.clone().filter(is_numeric).count() < filled.clone().count();
        let is_category = naming.categories.contains(name) || (holds_labels && names::described(name).is_none());
        if is_category && filled.clone().all(|cell| as_truth(cell).is_some()) && filled.count() > 0 {
            self.insert(name, cells.iter().map(|cell| as_truth(cell).map_or(f64::NAN, f64::from)).collect());
        } else if is_category {
            self.categories.insert(name.into(), Labels::of_text(cells.iter().map(String::as_str)));
        }
        is_category
    }

    pub fn insert_labels(&mut self, name: &str, labels: Labels) {
        self.categories.insert(name.into(), labels);
    }

    /// The site's value under this heading, which may be followed by a unit in brackets.
    fn of_site(&self, name: &str) -> Option<String> {
        let is_called_so = |heading: &str| {
            [heading, heading.split(['(', '[']).next().unwrap_or_default()].map(names::tidy).contains(&name.into())
        };
        self.site.entries().into_iter().find(|(heading, _)| is_called_so(heading)).map(|(_, value)| value)
    }

    /// Whether its file or its site has anything under this name.
    pub fn has_column(&self, name: &str) -> bool {
        self.has_valid(name) || self.categories.contains_key(name) || self.of_site(name).is_some()
    }

    /// Whether any of its rows has a valid number or a label under this name.
    pub fn has_values(&self, name: &str) -> bool {
        self.has_valid(name) || self.categories.get(name).is_some_and(|labels| !labels.names().is_empty())
    }

    pub fn rows_with_values(&self, name: &str) -> Vec<bool> {
        match self.categories.get(name) {
            Some(labels) => (0..self.rows).map(|row| labels.at(row).is_some()).collect(),
            None => self.valid(name).iter().map(|value| !value.is_nan()).collect(),
        }
    }

    /// Makes a curve or a category null at these rows.
    pub fn blank(&mut self, name: &str, is_blank: &[bool]) {
        let kept = Vec::from_iter((0..self.rows).map(|row| (!is_blank[row]).then_some(row)));
        if let Some(labels) = self.categories.get_mut(name) {
            *labels = labels.at_rows(&kept);
        } else {
            let values = self.valid(name);
            self.insert(name, kept.into_iter().map(|row| row.map_or(f64::NAN, |row| values[row])).collect());
        }
    }

    /// Whether what it has under this name is text, and not numbers.
    pub fn has_text(&self, name: &str) -> bool {
        self.categories.contains_key(name) || (self.has_column(name) && self.number_of_well(name).is_none())
    }

    /// Whether it has a curve of this name with several values.
    pub fn varies(&self, name: &str) -> bool {
        let mut values = stats::present(self.get(name).unwrap_or_default());
        values.next().is_some_and(|first| values.any(|other| other != first))
    }

    /// A column as a category, whatever it holds.
    pub fn labels(&self, name: &str) -> Option<Labels> {
        let of_numbers = || self.has_valid(name).then(|| Labels::of_numbers(self.valid(name)));
        let of_site = || Some(Labels::of_text(std::iter::repeat_n(self.of_site(name)?.as_str(), self.rows)));
        self.categories.get(name).cloned().or_else(of_numbers).or_else(of_site)
    }

    /// A column as one number for the well: the median of a curve, or the site's value.
    pub fn number_of_well(&self, name: &str) -> Option<f64> {
        let of_curve = self.has_valid(name).then(|| stats::median(self.valid(name)));
        let of_site = || self.of_site(name).and_then(|cell| as_truth(&cell).map(f64::from).or(cell.parse().ok()));
        of_curve.or_else(of_site).filter(|value: &f64| value.is_finite())
    }

    /// A column as a number for each row.
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        if self.has_valid(name) { Some(self.valid(name)) } else { Some(vec![self.number_of_well(name)?; self.rows]) }
    }
}
