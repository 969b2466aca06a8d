//! What a user may have meant by a key or a value that is not known.

use serde::de::DeserializeOwned;

use crate::base::diagnostic::{Result, error};

/// What other libraries call the kinds of model.
const OTHER_NAMES: [(&str, &str); 5] = [
    ("gradient-boosting", "lightgbm lgbm xgboost xgb catboost gbm gbdt gbrt histgradientboosting"),
    ("random-forest", "rf extratrees"),
    ("dnn", "mlp ann"),
    ("svr", "svm"),
    ("linear", "ols ridge"),
];
/// The share of a word's letters that must stand as they do in the known one.
const LEAST_LIKENESS: f64 = 0.6;

/// Adds the nearest known word, if one is near, to serde's message about an unknown one.
pub fn explain(message: &str) -> String {
    let words: Vec<&str> = message.split(" in `").next().unwrap_or(message).split('`').skip(1).step_by(2).collect();
    match words.split_first() {
        Some((unknown, known)) if message.starts_with("unknown") && !known.is_empty() => {
            let what = if message.starts_with("unknown field") { "key" } else { "value" };
            let question = nearest(unknown, known).map(|word| format!("; did you mean `{word}`?"));
            format!("unknown {what} `{unknown}`{} (known: {})", question.unwrap_or_default(), known.join(", "))
        }
        _ => message.into(),
    }
}

/// A table as a type with strict keys. An error is explained.
pub fn typed<T: DeserializeOwned>(table: toml::Table) -> Result<T> {
    table
        .try_into()
        .map_err(|error: toml::de::Error| error!(explain(error.to_string().trim().replace('\n', " ").as_str())))
}

fn letters(word: &str) -> String {
    word.to_lowercase().replace(['-', '_', ' '], "")
}

/// By another library's name for it; or else by a misspelling, by a part of it, or by its initials.
fn nearest<'a>(unknown: &str, known: &[&'a str]) -> Option<&'a str> {
    let unknown = letters(unknown);
    let is_called_so = |word: &&str| {
        OTHER_NAMES.iter().any(|(own, others)| own == word && others.split(' ').any(|other| other == unknown))
    };
    let likeness = |word: &str| {
        let (whole, initials) = (letters(word), word.split(['-', '_']).filter_map(|part| part.chars().next()));
        let spelling = strsim::normalized_damerau_levenshtein(&unknown, &whole);
        let is_part = unknown.len().min(whole.len()) >= 3 && (whole.contains(&unknown) || unknown.contains(&whole));
        let is_short_for = is_part || (unknown.len() >= 2 && initials.eq(unknown.chars()));
        if is_short_for { spelling.max(LEAST_LIKENESS + spelling / 4.0) } else { spelling }
    };
    let near = known.iter().copied().filter(|word| likeness(word) >= LEAST_LIKENESS);
    known.iter().copied().find(is_called_so).or_else(|| near.max_by(|a, b| likeness(a).total_cmp(&likeness(b))))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_near_word_is_suggested() {
        let kinds = ["cnn-gru", "bilstm", "dnn", "random-forest", "gradient-boosting", "linear", "gardner", "faust"];
        let cases = [
            ("LightGBM", Some("gradient-boosting")),
            ("gru", Some("cnn-gru")),
            ("random_forrest", Some("random-forest")),
            ("linear-regression", Some("linear")),
            ("gardener", Some("gardner")),
            ("transformer", None),
        ];
        for (unknown, meant) in cases {
            assert_eq!(super::nearest(unknown, &kinds), meant, "{unknown}");
        }
        assert_eq!(super::nearest("lr", &["loss", "learning_rate"]), Some("learning_rate"));
    }
}
