//! `tie.json`: what a tie has found, and all that its report draws.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::hint::{MAX_PHASE_DEG, MAX_SHIFT_MS};
use crate::base::diagnostic::{Message, message};
use crate::base::results::nullable;
use crate::base::table::{Table, figure};
use crate::scoring::deliver::drift::Drift;
use crate::seismic::options::Search;
use crate::seismic::route::Reach;
use crate::seismic::wavelet::WaveletSpec;
use crate::well::Used;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ties {
    pub format_version: u32,
    pub well: String,
    pub wavelet: WaveletSpec,
    /// True for a least-squares wavelet, whose correlation is inflated.
    pub wavelet_fitted_to_trace: bool,
    pub ties: BTreeMap<String, Tie>,
    /// Between each pair of synthetics, before any shift or rotation.
    pub synthetic_correlations: Vec<Pair>,
    pub warnings: Vec<String>,
    pub panel: Panel,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tie {
    pub correlation: f64,
    /// Positive moves the synthetic later.
    pub shift_ms: f64,
    pub phase_deg: f64,
    pub window_s: [f64; 2],
    pub inline: i32,
    pub crossline: i32,
    /// What the same search finds for the synthetic played backwards: a tie must clearly beat this.
    pub chance_correlation: f64,
    /// The span of the checkshots' correction to the sonic's times, which comes before the shift.
    pub drift_ms: Option<f64>,
    /// Of a deviated well, whose `inline` and `crossline` are those of its head.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<Reach>,
    /// Shares of the window.
    pub gardner_density: f64,
    pub bridged_sonic: f64,
    /// The curves that were read, and the well's site. Format versions 1 and 2 lack them.
    #[serde(default)]
    pub used: Used,
    /// With its phase, in seismic amplitude.
    pub wavelet: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pair {
    pub a: String,
    pub b: String,
    #[serde(deserialize_with = "nullable::one")]
    pub correlation: f64,
}

/// What the tie's picture shows, on the seismic's samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Panel {
    pub first_s: f64,
    pub interval_s: f64,
    /// By crossline.
    pub traces: Vec<(i32, Vec<f32>)>,
    pub curves: Vec<PanelCurve>,
    /// By the first curve, with its shift: the measured depth of each sample, and each top's name and time.
    /// Format version 1 has neither these nor the fields below that have a default.
    #[serde(default)]
    pub md_m: Vec<Option<f32>>,
    #[serde(default)]
    pub tops: Vec<(String, f64)>,
    #[serde(default)]
    pub seismic_spectrum: Spectrum,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PanelCurve {
    pub name: String,
    /// Velocity, density and impedance.
    pub logs: [Vec<Option<f32>>; 3],
    pub synthetic: Vec<f32>,
    pub trace: Vec<f32>,
    #[serde(default)]
    pub drift: Option<Drift>,
    #[serde(default)]
    pub wavelet_spectrum: Spectrum,
    /// Each shift in ms, and the correlation there with the tie's own phase and trace.
    #[serde(default)]
    pub by_shift: Vec<(i32, f32)>,
    /// Each wellhead that was tried.
    #[serde(default)]
    pub by_trace: Vec<Neighbour>,
}

/// Each frequency in Hz, and its amplitude as a share of the strongest.
pub type Spectrum = Vec<(f32, f32)>;

/// The best tie at one position.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Neighbour {
    pub inline: i32,
    pub crossline: i32,
    pub correlation: f64,
    pub shift_ms: i32,
    pub phase_deg: i32,
}

impl Tie {
    pub(super) fn warnings(&self, search: &Search, fitted: bool) -> Vec<Message> {
        let checks = [
            (fitted, "the wavelet was fitted to this trace, so the correlation is inflated".into()),
            (
                self.correlation < self.chance_correlation + 0.15,
                message!(
                    "the tie is little better than chance ({:.2}); do not trust its shift or phase",
                    self.chance_correlation
                ),
            ),
            (
                search.max_shift_ms > 0 && self.shift_ms.abs() == f64::from(search.max_shift_ms),
                message!("the shift is at the limit of the search ({})", MAX_SHIFT_MS),
            ),
            (
                (1..180).contains(&search.max_phase_deg) && self.phase_deg.abs() == f64::from(search.max_phase_deg),
                message!("the phase is at the limit of the search ({})", MAX_PHASE_DEG),
            ),
            (
                self.gardner_density > 0.005,
                message!("density is Gardner's estimate in {:.0} % of the window", 100.0 * self.gardner_density),
            ),
            (
                self.bridged_sonic > 0.005,
                message!(
                    "the sonic is missing or stuck, and was bridged, in {:.0} % of the window",
                    100.0 * self.bridged_sonic
                ),
            ),
        ];
        checks.into_iter().filter(|check| check.0).map(|check| check.1).collect()
    }
}

impl Ties {
    pub fn table(&self) -> Table {
        let correlation = if self.wavelet_fitted_to_trace { "correlation (fitted wavelet)" } else { "correlation" };
        let mut table = Table::new([
            "sonic",
            correlation,
            "by chance",
            "shift ms",
            "phase deg",
            "window s",
            "inline",
            "crossline",
            "drift ms",
        ]);
        for (name, tie) in &self.ties {
            let window = format!("{:.3}-{:.3}", tie.window_s[0], tie.window_s[1]);
            table.push([
                name.clone(),
                figure(tie.correlation),
                figure(tie.chance_correlation),
                tie.shift_ms.to_string(),
                tie.phase_deg.to_string(),
                window,
                tie.inline.to_string(),
                tie.crossline.to_string(),
                tie.drift_ms.map(|drift_ms| format!("{drift_ms:.0}")).unwrap_or_default(),
            ]);
        }
        table
    }

    /// Sentences on how the synthetics agree, and on the path of a deviated well.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let pairs = self.synthetic_correlations.iter().map(|pair| {
            format!("The synthetics of {} and {} correlate at {}.", pair.a, pair.b, figure(pair.correlation))
        });
        let path = self.ties.values().find_map(|tie| tie.path.as_ref()).map(|Reach { top, base }| {
            format!(
                "The well is tied along its path from the wellhead's trace. In the window it runs from inline {}, \
                 crossline {} to inline {}, crossline {}.",
                top[0], top[1], base[0], base[1]
            )
        });
        pairs.chain(path)
    }
}
