//! Advice on a setting, as data. Each front end spells it in its own way: as a flag, a config key or a keyword.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

const ON: &str = "true";

/// A setting that a message points to, and what to set it to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hint {
    /// Its key in a config, such as `data.units`; or its name, such as `out`, if no config has it.
    pub setting: String,
    /// For a setting that is a table, which entry: `NPHI` in `data.units.NPHI`.
    pub entry: Option<String>,
    /// None if the message only names the setting. `true` turns a switch on, and a word in capitals may stand for a
    /// value that the user must choose.
    pub values: Vec<String>,
}

/// A setting that messages may name.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    key: &'static str,
    is_switch: bool,
}

const fn takes_a_value(key: &'static str) -> Setting {
    Setting { key, is_switch: false }
}

const fn switch(key: &'static str) -> Setting {
    Setting { key, is_switch: true }
}

macro_rules! settings {
    ($($(#[$condition:meta])? $name:ident = $setting:expr;)*) => {
        $($(#[$condition])? pub const $name: Setting = $setting;)*

        #[cfg(test)]
        pub const ALL: &[Setting] = &[$($setting),*];
    };
}

settings! {
    COLUMNS = takes_a_value("data.columns");
    CURVES = takes_a_value("data.curves");
    DECIMAL = takes_a_value("data.decimal");
    ENCODING = takes_a_value("data.encoding");
    EXTRA_COLUMNS = switch("data.extra_columns");
    NEUTRON_MATRIX = takes_a_value("data.neutron_matrix");
    ONE_WELL = switch("data.one_well");
    SECTION = takes_a_value("data.section");
    SHEETS = takes_a_value("data.sheets");
    SITES = takes_a_value("data.sites");
    TOPS = takes_a_value("data.tops");
    TOPS_SHEET = takes_a_value("data.tops_sheet");
    UNITS = takes_a_value("data.units");
    WATER_DEPTH_M = takes_a_value("data.water_depth_m");
    WELLS = takes_a_value("data.wells");
    INTERVAL_MS = takes_a_value("seismic.interval_ms");
    INIT = takes_a_value("training.init");
    CALIBRATE = switch("calibrate");
    CHECKSHOT_DEPTH_UNIT = takes_a_value("checkshot_depth_unit");
    CHECKSHOT_SHEET = takes_a_value("checkshot_sheet");
    CHECKSHOT_TIME = takes_a_value("checkshot_time");
    CHECKSHOTS = takes_a_value("checkshots");
    CORNERS_HZ = takes_a_value("corners_hz");
    CROSSLINE = takes_a_value("crossline");
    DATUM_M = takes_a_value("datum_m");
    DEVIATION = takes_a_value("deviation");
    DEVIATION_DEPTH_UNIT = takes_a_value("deviation_depth_unit");
    DEVIATION_SHEET = takes_a_value("deviation_sheet");
    DEVICE = takes_a_value("device");
    FIXED_POSITION = switch("fixed_position");
    FOLD = takes_a_value("fold");
    FORCE = switch("force");
    FREQUENCY_HZ = takes_a_value("frequency_hz");
    #[cfg(feature = "wgpu")]
    GPU_FITS = takes_a_value("gpu_fits");
    INLINE = takes_a_value("inline");
    INTERVAL_M = takes_a_value("interval_m");
    MAX_PHASE_DEG = takes_a_value("max_phase_deg");
    MAX_SHIFT_MS = takes_a_value("max_shift_ms");
    MODEL = takes_a_value("model");
    OUT = takes_a_value("out");
    REPLACEMENT_VELOCITY = takes_a_value("replacement_velocity");
    RESUME = switch("resume");
    SONIC = takes_a_value("sonic");
    STANDARD = switch("standard");
    TARGETS = takes_a_value("targets");
    WAVELET = takes_a_value("wavelet");
    WELL = takes_a_value("well");
}

impl Setting {
    pub fn to(self, value: impl fmt::Display) -> Hint {
        Hint { values: vec![value.to_string()], ..self.named() }
    }

    pub fn entry(self, entry: impl fmt::Display, value: impl fmt::Display) -> Hint {
        self.entry_list(entry, vec![value.to_string()])
    }

    pub fn entry_list(self, entry: impl fmt::Display, values: Vec<String>) -> Hint {
        Hint { entry: Some(entry.to_string()), values, ..self.named() }
    }

    /// Without a value; or turned on, if it is a switch.
    pub fn named(self) -> Hint {
        Hint {
            setting: self.key.into(),
            entry: None,
            values: if self.is_switch { vec![ON.into()] } else { Vec::new() },
        }
    }
}

impl Hint {
    /// The last part of its key.
    pub fn name(&self) -> &str {
        self.setting.rsplit('.').next().unwrap_or_default()
    }

    /// As a config has it: `data.units.NPHI = "%"`.
    pub fn as_key(&self) -> String {
        let key = self.entry.iter().fold(self.setting.clone(), |setting, entry| format!("{setting}.{entry}"));
        let literal = |value: &String| {
            let is_bare = value == ON || value.parse::<u32>().is_ok();
            if is_bare { value.clone() } else { format!("{value:?}") }
        };
        match &self.values[..] {
            [] => format!("`{key}`"),
            [value] => format!("`{key} = {}`", literal(value)),
            values => format!("`{key} = [{}]`", Vec::from_iter(values.iter().map(literal)).join(", ")),
        }
    }

    /// As the programs take it: `--unit NPHI=%`.
    pub fn as_flag(&self) -> String {
        let flag = format!("--{}", flag_name(self.name()));
        let with = |value: &String| match &self.entry {
            Some(entry) => format!("{flag} {}", quoted(&format!("{entry}={value}"))),
            None if value == ON => flag.clone(),
            None => format!("{flag} {}", quoted(value)),
        };
        if self.values.is_empty() { flag.clone() } else { Vec::from_iter(self.values.iter().map(with)).join(" ") }
    }
}

/// Without its dashes. A flag that is repeated for each item is in the singular.
pub fn flag_name(key: &str) -> String {
    match key {
        "curves" | "units" | "columns" | "sheets" | "nulls" => key.trim_end_matches('s').into(),
        _ => key.replace('_', "-"),
    }
}

/// As one word of a shell's.
fn quoted(text: &str) -> Cow<'_, str> {
    if text.contains([' ', '(', ')', '[', ']', ';', '&']) { format!("'{text}'").into() } else { text.into() }
}
