//! The training config: reading it, checking it, and the settings of each member.

mod check;
mod flatten;
mod kind;
mod member;
mod method;
mod model;
pub mod moves;
pub mod presets;
mod reading;
mod sections;
mod source;
mod unused;
mod well_files;

pub use flatten::flatten;
pub use kind::{Kind, Law};
pub use member::{MemberSettings, PipelineSettings};
pub use method::{
    Boosting, CleanRock, Combination, Constants, EmpiricalSettings, Growth, Kernel, KnnSettings, Lithology, Method,
    Regression, RowLimit, SvrSettings, TreeSettings, Weighting,
};
pub use model::Model;
pub use sections::{
    BUILT_IN_MODELS, Config, DEFAULT_MODEL, DENSITY_MODEL, Data, Features, Loss, OneOrMany, Optimizer, Provenance,
    READING, SCREENING_MODEL, Sampling, Scaling, Schedule, Scheme, Strategy, Training, Transfer, Tune, Validation,
    WaterDepth,
};
pub use source::{Source, assign, parse_setting, parse_toml, parse_value};
pub use unused::{UnusedSettings, is_of_fine_tuning};

#[cfg(test)]
mod tests;
