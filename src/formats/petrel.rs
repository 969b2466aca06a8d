//! Petrel's exports of points (checkshots, well tops), which list their columns one to a line above the rows.

/// Such an export as a table set apart by tabs, with every row on the line that it had. `None` for other text.
pub fn as_table(text: &str) -> Option<String> {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let marker = |words: &str| lines.iter().position(|line| line.eq_ignore_ascii_case(words));
    let (begin, end) = (marker("BEGIN HEADER")?, marker("END HEADER")?);
    let is_content = |line: &&&str| !line.is_empty() && !line.starts_with('#');
    // A name may follow its type, as in `FLOAT,Interval velocity`.
    let names: Vec<&str> =
        lines.get(begin + 1..end)?.iter().filter(is_content).filter_map(|l| l.rsplit(',').next()).collect();
    let mut table = String::new();
    for (index, line) in lines.iter().enumerate() {
        if line.starts_with('#') {
            table += line;
        } else if index == end {
            table += &names.join("\t");
        } else if index > end {
            table += &cells(line).join("\t");
        }
        table.push('\n');
    }
    Some(table)
}

/// Cells are set apart by spaces, and text stands in quotes.
fn cells(line: &str) -> Vec<&str> {
    let mut cells = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        if index % 2 == 1 {
            cells.push(part);
        } else {
            cells.extend(part.split_whitespace());
        }
    }
    cells
}
