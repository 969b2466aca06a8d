//! The header items that say where a scored file's curves come from.

use super::options::{NamedModel, ScoringOptions};
use super::screen;
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::base::options::Section;
use crate::config::Data;
use crate::formats::{HeaderItem, OWN_PREFIX};
use crate::well::Used;

fn item(name: &str, value: &str, description: &str) -> HeaderItem {
    HeaderItem::new(&format!("{OWN_PREFIX}{name}"), "", value, description)
}

/// The release, the models and the options.
pub fn of_scoring(models: &[NamedModel], data: &Data, scoring: &ScoringOptions) -> Result<Vec<HeaderItem>> {
    let mut items = vec![item("RELEASE", env!("CARGO_PKG_VERSION"), "Release of wellsonic")];
    for (index, NamedModel { name, model }) in models.iter().enumerate() {
        let (number, joint) = if index == 0 { (String::new(), "") } else { ((index + 1).to_string(), "_") };
        items.push(item(&format!("MODEL{number}"), name, "Model"));
        items.push(item(&format!("SHA256{joint}{number}"), &model.checksum, "SHA-256 of its model.json"));
    }
    items.push(item("SCREENING", &screen::name(), "What found the bad measurements"));
    let mut given = scoring.given()?;
    given.extend(data.given()?);
    let describe = |(key, value): (String, toml::Value)| match value.as_str() {
        Some(path) if data.tables().chain(scoring.surveys.files()).any(|table| files::to_text(table) == path) => {
            format!("{key}={}", files::file_name(path.as_ref()))
        }
        Some(text) => format!("{key}={text}"),
        None => format!("{key}={value}"),
    };
    let options: Vec<String> = given.into_iter().map(describe).collect();
    let options = if options.is_empty() { "none".into() } else { options.join("; ") };
    items.push(item("OPTIONS", &options, "Options of the scoring"));
    Ok(items)
}

/// The curves that one well was predicted from, and its site.
pub fn of_well(used: &Used) -> Vec<HeaderItem> {
    let site = Some(used.site.describe()).filter(|site| !site.is_empty());
    vec![
        item("CURVES", &used.describe_curves(), "Curves that the inputs were read from"),
        item("SITE", site.as_deref().unwrap_or("unknown"), "Site of the well"),
    ]
}

/// The items of an earlier scoring, under other names.
pub fn as_earlier(parameters: Vec<HeaderItem>) -> Vec<HeaderItem> {
    let renamed = |item: HeaderItem| {
        let mnemonic = format!("{OWN_PREFIX}EARLIER_{}", item.mnemonic.strip_prefix(OWN_PREFIX)?);
        Some(HeaderItem { mnemonic, ..item })
    };
    parameters.into_iter().filter_map(renamed).collect()
}
