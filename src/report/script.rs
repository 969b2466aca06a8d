//! The page's script. An import map holds its modules, so the page is one file and the build needs no bundler.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

macro_rules! modules {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("script/", $name)))),*] };
}

const MODULES: &[(&str, &str)] = &modules![
    "dom.js",
    "log_view.js",
    "main.js",
    "scale.js",
    "track.js",
    "viewer.js",
    "wells.js",
    "field/distributions.js",
    "field/section.js",
    "review/close_ups.js",
    "review/decisions.js",
    "review/drawing.js",
    "review/editor.js",
    "review/flatten.js",
    "review/keys.js",
    "review/marks.js",
    "review/naming.js",
    "review/queue.js",
    "review/queue_list.js",
    "review/review.js",
    "review/rulings.js",
    "review/saving.js",
    "review/table.js",
];

pub fn html() -> String {
    let address = |source: &str| format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source));
    let imports = BTreeMap::from_iter(MODULES.iter().map(|(name, source)| (format!("report/{name}"), address(source))));
    let map = serde_json::json!({ "imports": imports });
    format!("<script type=\"importmap\">{map}</script><script type=\"module\">import \"report/main.js\";</script>")
}
