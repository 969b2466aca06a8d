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

pub const COLUMNS: Setting = takes_a_value("data.columns");
pub const CURVES: Setting = takes_a_value("data.curves");
pub const DECIMAL: Setting = takes_a_value("data.decimal");
pub const ENCODING: Setting = takes_a_value("data.encoding");
pub const EXTRA_COLUMNS: Setting = switch("data.extra_columns");
pub const NEUTRON_MATRIX: Setting = takes_a_value("data.neutron_matrix");
pub const ONE_WELL: Setting = switch("data.one_well");
pub const SECTION: Setting = takes_a_value("data.section");
pub const SHEETS: Setting = takes_a_value("data.sheets");
pub const SITES: Setting = takes_a_value("data.sites");
pub const TOPS: Setting = takes_a_value("data.tops");
pub const TOPS_SHEET: Setting = takes_a_value("data.tops_sheet");
pub const UNITS: Setting = takes_a_value("data.units");
pub const WATER_DEPTH_M: Setting = takes_a_value("data.water_depth_m");
pub const WELLS: Setting = takes_a_value("data.wells");
pub const INTERVAL_MS: Setting = takes_a_value("seismic.interval_ms");
pub const INIT: Setting = takes_a_value("training.init");
pub const CALIBRATE: Setting = switch("calibrate");
pub const CHECKSHOT_DEPTH_UNIT: Setting = takes_a_value("checkshot_depth_unit");
pub const CHECKSHOT_SHEET: Setting = takes_a_value("checkshot_sheet");
pub const CHECKSHOT_TIME: Setting = takes_a_value("checkshot_time");
pub const CHECKSHOTS: Setting = takes_a_value("checkshots");
pub const CORNERS_HZ: Setting = takes_a_value("corners_hz");
pub const CROSSLINE: Setting = takes_a_value("crossline");
pub const DATUM_M: Setting = takes_a_value("datum_m");
pub const DEVIATION: Setting = takes_a_value("deviation");
pub const DEVIATION_DEPTH_UNIT: Setting = takes_a_value("deviation_depth_unit");
pub const DEVIATION_SHEET: Setting = takes_a_value("deviation_sheet");
pub const DEVICE: Setting = takes_a_value("device");
pub const FIXED_POSITION: Setting = switch("fixed_position");
pub const FOLD: Setting = takes_a_value("fold");
pub const FORCE: Setting = switch("force");
pub const FREQUENCY_HZ: Setting = takes_a_value("frequency_hz");
#[cfg(feature = "wgpu")]
pub const GPU_FITS: Setting = takes_a_value("gpu_fits");
pub const INLINE: Setting = takes_a_value("inline");
pub const INTERVAL_M: Setting = takes_a_value("interval_m");
pub const MAX_PHASE_DEG: Setting = takes_a_value("max_phase_deg");
pub const MAX_SHIFT_MS: Setting = takes_a_value("max_shift_ms");
pub const MODEL: Setting = takes_a_value("model");
pub const OUT: Setting = takes_a_value("out");
pub const REPLACEMENT_VELOCITY: Setting = takes_a_value("replacement_velocity");
pub const RESUME: Setting = switch("resume");
pub const SONIC: Setting = takes_a_value("sonic");
pub const STANDARD: Setting = switch("standard");
pub const TARGETS: Setting = takes_a_value("targets");
pub const WAVELET: Setting = takes_a_value("wavelet");
pub const WELL: Setting = takes_a_value("well");
pub const WINDOW_S: Setting = takes_a_value("window_s");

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

    /// As the programs take it: `--unit NPHI=%`. A flag that is repeated for each item is in the singular.
    pub fn as_flag(&self) -> String {
        let name = match self.name() {
            plural @ ("curves" | "units" | "columns" | "sheets") => plural.trim_end_matches('s'),
            name => name,
        };
        let flag = format!("--{}", name.replace('_', "-"));
        let with = |value: &String| match &self.entry {
            Some(entry) => format!("{flag} {}", quoted(&format!("{entry}={value}"))),
            None if value == ON => flag.clone(),
            None => format!("{flag} {}", quoted(value)),
        };
        if self.values.is_empty() { flag.clone() } else { Vec::from_iter(self.values.iter().map(with)).join(" ") }
    }
}

/// As one word of a shell's.
fn quoted(text: &str) -> Cow<'_, str> {
    if text.contains([' ', '(', ')', '[', ']', ';', '&']) { format!("'{text}'").into() } else { text.into() }
}
