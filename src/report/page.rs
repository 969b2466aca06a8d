//! The HTML page. All text passes through `escape`, so users' names stay text.

use serde::Serialize;

use super::script;
use crate::base::diagnostic::Result;
use crate::base::table::Table;
use crate::outputs::REPORT_MARK;

pub fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

#[derive(Default)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn is_empty(&self) -> bool {
        self.body.is_empty()
    }

    fn element(&mut self, open: &str, close: &str, text: &str) {
        self.body += &format!("<{open}>{}</{close}>\n", escape(text));
    }

    /// The first heading is the page's title.
    pub fn heading(&mut self, text: &str) {
        let tag = if self.title.is_empty() { "h1" } else { "h2" };
        if self.title.is_empty() {
            self.title = text.into();
        }
        self.element(tag, tag, text);
    }

    /// What the reader came for.
    pub fn answer(&mut self, text: &str) {
        self.element("p class=\"answer\"", "p", text);
    }

    pub fn text(&mut self, text: &str) {
        self.element("p", "p", text);
    }

    pub fn warning(&mut self, text: &str) {
        self.element("p class=\"warning\"", "p", text);
    }

    pub fn table(&mut self, table: &Table) {
        self.table_with_footer(table, 0);
    }

    /// The last `footer_rows` stay in sight while the others scroll.
    pub fn table_with_footer(&mut self, table: &Table, footer_rows: usize) {
        let numeric: Vec<bool> = (0..table.0[0].len()).map(|column| table.is_numeric(column)).collect();
        let html = |rows: &[Vec<String>], tag: &str| -> String {
            let cell = |(cell, numeric): (&String, &bool)| {
                format!("<{tag}{}>{}</{tag}>", if *numeric { " class=\"n\"" } else { "" }, escape(cell))
            };
            rows.iter()
                .map(|row| format!("<tr>{}</tr>", row.iter().zip(&numeric).map(cell).collect::<String>()))
                .collect()
        };
        let (rows, footer) = table.0[1..].split_at((table.0.len() - 1).saturating_sub(footer_rows));
        self.body += &format!(
            "<div class=\"table\"><table>{}{}<tfoot>{}</tfoot></table></div>\n",
            html(&table.0[..1], "th"),
            html(rows, "td"),
            html(footer, "td")
        );
    }

    /// SVG documents, side by side where they fit.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = String>) {
        self.body += &format!(
            "<div class=\"figures\">{}</div>\n",
            figures.into_iter().map(|svg| format!("<figure>{svg}</figure>")).collect::<String>()
        );
    }

    /// A place that the script fills.
    pub fn view(&mut self, id: &str) {
        self.body += &format!("<div id=\"{id}\"></div>\n");
    }

    /// For the script to read.
    pub fn data(&mut self, id: &str, data: &impl Serialize) -> Result<()> {
        // No `<` may stand in a script element's text, or a name could close it.
        let json = serde_json::to_string(data)?.replace('<', "\\u003c");
        self.body += &format!("<script type=\"application/json\" id=\"{id}\">{json}</script>\n");
        Ok(())
    }

    pub fn html(&self) -> String {
        let (style, script, title) = (include_str!("report.css"), script::html(), escape(&self.title));
        format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <link rel=\"icon\" href=\"data:,\"><title>{title}</title><style>{style}</style></head>\n<body>\n{}\
             {REPORT_MARK}{}</footer>{script}</body></html>\n",
            self.body,
            env!("CARGO_PKG_VERSION")
        )
    }
}
