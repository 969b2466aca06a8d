//! The training config: reading it, checking it, and the settings of each member.

mod check;
mod flatten;
mod kind;
mod layers;
mod macros;
mod member;
mod method;
mod model;
pub mod moves;
pub mod presets;
mod reading;
mod sections;
mod source;
mod suggest;
mod unused;
mod well_files;

pub use flatten::flatten;
pub use kind::{Kind, Law};
pub(crate) use macros::{choice, section};
pub use member::{MemberSettings, PipelineSettings};
pub use method::{
    Combination, Constants, EmpiricalSettings, Kernel, KnnSettings, Lithology, Method, Regression, SvrSettings,
    TreeSettings, Weighting,
};
pub use model::Model;
pub use sections::{
    BUILT_IN_MODELS, Config, DEFAULT_MODEL, DENSITY_MODEL, Data, Features, Loss, OneOrMany, Optimizer, Provenance,
    Sampling, Scaling, Schedule, Scheme, Strategy, Training, Transfer, Tune, Validation, WaterDepth,
};
pub use source::{Source, assign, parse_setting, parse_toml, parse_value};
pub use suggest::typed;
pub use unused::{UnusedSettings, is_of_fine_tuning};

#[cfg(test)]
mod tests;
