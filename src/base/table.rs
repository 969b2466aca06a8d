//! Small tables of results, and numbers as they are shown in them.

/// A header and rows of text, for the terminal, CSV or HTML.
#[derive(Clone, Debug, Default)]
pub struct Table(pub Vec<Vec<String>>);

impl Table {
    pub fn new<T: ToString>(header: impl IntoIterator<Item = T>) -> Self {
        Self(vec![header.into_iter().map(|cell| cell.to_string()).collect()])
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.0.push(row.into_iter().collect());
    }

    pub fn without_empty_columns(&self) -> Self {
        let is_used = |column: &usize| self.0[1..].iter().any(|row| !row[*column].is_empty());
        let columns = Vec::from_iter((0..self.0[0].len()).filter(is_used));
        Self(self.0.iter().map(|row| columns.iter().map(|&column| row[column].clone()).collect()).collect())
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.0[1..].iter().filter_map(|row| row.get(column)).all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok())
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let width =
            |column: usize| self.0.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
        let columns: Vec<(usize, bool)> =
            (0..self.0[0].len()).map(|c| (width(c).unwrap_or(0).min(200), self.is_numeric(c))).collect();
        let pad = |(cell, &(width, right)): (&String, &(usize, bool))| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        let line =
            |row: &Vec<String>| row.iter().zip(&columns).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned();
        f.write_str(&self.0.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// A number to about four digits; empty if there is none.
pub fn figure(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => String::new(),
        0.0 => "0".into(),
        ..0.001 => format!("{value:.2e}"),
        ..1.0 => format!("{value:.3}"),
        ..1000.0 => format!("{value:.2}"),
        _ => format!("{value:.0}"),
    }
}
