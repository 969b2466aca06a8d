//! The configs of `configs/`, built in so that an installed program has them by name.

macro_rules! presets {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../configs/", $name, ".toml")))),*]
    };
}

/// Each name and its text.
pub const PRESETS: &[(&str, &str)] = &presets![
    "all_models",
    "all_models_shear",
    "best",
    "best_ablations",
    "bilstm",
    "cnn_gru",
    "cnn_gru_ablations",
    "cnn_gru_published",
    "dnn",
    "layers",
    "lithology",
    "neighbours_by_formation",
    "north_sea",
    "screen",
    "shear_similar_wells",
    "shear_swarm_dnn",
    "shear_swarm_lstm",
    "shear_swarm_svr",
    "velocity_input_sets",
    "world",
    "world_density",
];

/// `cnn-gru` and `cnn_gru` are the same preset.
pub fn text(name: &str) -> Option<&'static str> {
    PRESETS.iter().find(|(known, _)| *known == name.replace('-', "_")).map(|(_, text)| *text)
}

pub fn names() -> String {
    PRESETS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
}
