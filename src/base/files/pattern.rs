//! Paths with `*`, `?` and `[ ]` in them. Each component is matched on its own, so one that exists is never a pattern.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::as_text::to_text;
use super::file_name;
use crate::base::diagnostic::{Context, Result};

/// Vendors deliver `.las` and `.LAS` side by side. As in a shell, a hidden file is matched only by its dot.
const OPTIONS: MatchOptions =
    MatchOptions { case_sensitive: false, require_literal_separator: true, require_literal_leading_dot: true };

/// The `?` of a Windows prefix such as `\\?\UNC\server\share` is none.
pub fn has_wildcard(path: &Path) -> bool {
    path.components().any(|part| matches!(part, Component::Normal(name) if to_text(name.as_ref()).contains(['*', '?'])))
}

/// The files and folders that match, in name order.
pub fn matches(pattern: &Path) -> Result<Vec<PathBuf>> {
    let mut found = vec![PathBuf::new()];
    for component in pattern.components() {
        let step = |folder: &PathBuf| match component {
            Component::Normal(name) => matches_in(folder, name.as_ref()),
            _ => Ok(vec![folder.join(component)]),
        };
        found = found.iter().map(step).collect::<Result<Vec<_>>>()?.concat();
    }
    Ok(found)
}

fn matches_in(folder: &Path, name: &Path) -> Result<Vec<PathBuf>> {
    let text = to_text(name);
    if folder.join(name).exists() {
        return Ok(vec![folder.join(name)]);
    }
    if text == "**" {
        return with_subfolders(folder);
    }
    if !text.contains(['*', '?', '[']) {
        return Ok(Vec::new());
    }
    let entries = entries(folder)?;
    let matching = |text: &str| {
        let pattern = Pattern::new(text).ok()?;
        let found =
            Vec::from_iter(entries.iter().filter(|path| pattern.matches_with(&file_name(path), OPTIONS)).cloned());
        (!found.is_empty()).then_some(found)
    };
    let with_plain_brackets = text.replace('[', "[[]");
    Ok(matching(&with_plain_brackets).or_else(|| matching(&text)).unwrap_or_default())
}

/// Links are not followed, since they may lead in a circle.
fn with_subfolders(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = vec![folder.to_owned()];
    for entry in entries(folder)? {
        if entry.is_dir() && !entry.is_symlink() && !file_name(&entry).starts_with('.') {
            found.extend(with_subfolders(&entry)?);
        }
    }
    Ok(found)
}

/// The empty path is the working folder. A file has no entries.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = Path::new(".").join(folder);
    if !listed.is_dir() {
        return Ok(Vec::new());
    }
    let paths = std::fs::read_dir(listed).and_then(|all| all.map(|own| Ok(folder.join(own?.file_name()))).collect());
    let mut paths: Vec<PathBuf> = paths.with_context(|| format!("cannot list {}", folder.display()))?;
    paths.sort();
    Ok(paths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_exists_is_taken_as_written_and_the_rest_as_a_pattern() {
        let root = tempfile::tempdir().unwrap();
        for name in ["f [1]/a.las", "f [1]/B.LAS", "f [1]/.c.las", "f 1/d.las", "f 1/x/w[2]e.las", "?/g.las", "h/g.las"]
        {
            crate::base::files::write(&root.path().join(name), "").unwrap();
        }
        let found = |pattern: &str| {
            let paths = matches(&root.path().join(pattern)).unwrap();
            Vec::from_iter(paths.iter().map(|path| to_text(path.strip_prefix(root.path()).unwrap()))).join(", ")
        };
        assert_eq!(found("f [1]/*.las"), "f [1]/B.LAS, f [1]/a.las");
        assert_eq!(found("f [12]/[c-e].las"), "f 1/d.las");
        assert_eq!(found("**/w[2]*"), "f 1/x/w[2]e.las");
        assert_eq!(found("?/*"), "?/g.las");
        assert_eq!(found("f [1/*"), "");
    }
}
