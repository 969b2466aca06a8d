//! The HTML page. All text passes through `escape`, so users' names stay text.

use std::path::Path;

use anyhow::Result;

use crate::files;
use crate::table::Table;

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
        let numeric: Vec<bool> = (0..table.0[0].len()).map(|column| table.is_numeric(column)).collect();
        self.body += "<div class=\"table\"><table>";
        for (index, row) in table.0.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |(cell, numeric): (&String, &bool)| {
                format!("<{tag}{}>{}</{tag}>", if *numeric { " class=\"n\"" } else { "" }, escape(cell))
            };
            self.body += &format!("<tr>{}</tr>", row.iter().zip(&numeric).map(cell).collect::<String>());
        }
        self.body += "</table></div>\n";
    }

    /// SVG documents, side by side where they fit.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = String>) {
        self.body += &format!(
            "<div class=\"figures\">{}</div>\n",
            figures.into_iter().map(|svg| format!("<figure>{svg}</figure>")).collect::<String>()
        );
    }

    /// The log viewer, for the wells in `json`.
    pub fn logs(&mut self, json: &str) {
        self.text("Drag in the tracks to zoom in depth, or hold Ctrl and turn the wheel. Point at a depth to read its values.");
        // No `<` may stand in a script element's text, or a name could close it.
        self.body += &format!(
            "<div id=\"logs\"></div><script type=\"application/json\" id=\"wells\">{}</script>\n",
            json.replace('<', "\\u003c")
        );
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let (style, script, title) = (include_str!("report.css"), include_str!("report.js"), escape(&self.title));
        let html = format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <link rel=\"icon\" href=\"data:,\"><title>{title}</title><style>{style}</style></head>\n<body>\n{}\
             <footer>wellsonic {}</footer><script>{script}</script></body></html>\n",
            self.body,
            env!("CARGO_PKG_VERSION")
        );
        files::write(&folder.join("report.html"), html)
    }
}
