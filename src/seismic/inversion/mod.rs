//! Post-stack impedance inversion: the wavelet and the prior from wells, then the volume streamed through a solver.

mod config;
mod control;
mod horizons;
mod prior;
mod solver;
mod stream;

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::elastic::WellSource;
use super::options::WellSettings;
use super::signal::{self, convolve, rms};
use super::tie;
use crate::base::diagnostic::{self, Context, Result, Warning, assumption, changes_numbers, ensure};
use crate::base::observer::Observer;
use crate::base::results::nullable;
use crate::base::table::{Table, figure};
use crate::base::{files, stats};
use crate::formats::WellFile;
use crate::formats::segy::{Segy, SegyOptions};
pub use config::{Config, PriorKind};
use control::Control;
use prior::Prior;
use solver::Solver;
use stream::Volume;

pub const FILE: &str = "inversion.json";
pub const FORMAT_VERSION: u32 = 1;
/// Of the section that is kept for the picture.
const SECTION_SIZE: usize = 500;
/// About two traces.
const STRAYING_M: f64 = 50.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inversion {
    pub format_version: u32,
    pub traces: usize,
    /// Written as zeros.
    pub dead_traces: usize,
    pub prior: PriorKind,
    /// The RMS of data minus modelled data, over that of the data.
    pub relative_residual: f64,
    /// The weight of the prior: the problem is `|d - W D m / 2|^2 + epsilon^2 |m - prior|^2`.
    pub epsilon: f64,
    /// In seismic amplitude.
    pub wavelet: Vec<f64>,
    pub first_s: f64,
    pub interval_s: f64,
    pub wells: Vec<WellMatch>,
    pub warnings: Vec<String>,
    pub section: Section,
}

/// These wells made the prior and the scale, so their match is no blind test. Errors are in ln(impedance).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellMatch {
    pub well: String,
    pub position: [i32; 2],
    pub window_s: [f64; 2],
    #[serde(deserialize_with = "nullable::one")]
    pub synthetic_correlation: f64,
    #[serde(deserialize_with = "nullable::one")]
    pub correlation: f64,
    pub rmse: f64,
    pub prior_rmse: f64,
    /// Impedance on the seismic's samples: from the logs, of the prior, and inverted.
    pub curves: [Vec<Option<f32>>; 3],
}

/// The line through the first well, thinned for drawing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Section {
    /// 0 for an inline, 1 for a crossline.
    pub axis: usize,
    pub line: i32,
    /// Positions along it.
    pub along: Vec<i32>,
    pub sample_step: usize,
    /// By trace: seismic, impedance and residual.
    pub images: [Vec<Vec<f32>>; 3],
}

fn controls(
    config: &Config,
    seismic: &Segy,
    data: &crate::config::Data,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Control>> {
    let (naming, options) = (data.read_naming()?, data.read_options());
    let control = |settings: &WellSettings| {
        let place = settings.well.display();
        let source = WellSource::new(settings, &naming, &options, WellFile::read(&settings.well, &options)?, warnings)?;
        let (log, shift_s) = (source.elastic(warnings)?.remove(0), settings.shift_ms / 1e3);
        let strays_m =
            log.offsets_m.iter().flatten().map(|[east_m, north_m]| east_m.hypot(*north_m)).fold(0.0, f64::max);
        if strays_m > STRAYING_M {
            let text = format!(
                "it strays {strays_m:.0} m from its head, but counts at one trace; its inline and crossline should be \
                 those of the logged interval, not the wellhead's"
            );
            warnings.push(assumption!(Code::Survey, text).at(&place));
        }
        let ln_impedance = log.in_time(&log.impedance().iter().map(|z| z.ln()).collect::<Vec<_>>(), seismic, shift_s);
        let trusted_s = log.trusted_s();
        let window = tie::samples_in(seismic, trusted_s.map(|twt| twt + shift_s));
        let trace = seismic.find([settings.options.inline, settings.options.crossline])?;
        let data = seismic.trace(trace)?;
        ensure!(window.len() >= 16, at = place, "its logs ({trusted_s:.3?} s) hardly overlap the seismic");
        let is_live = rms(&data[window.clone()]) > 0.0 && data.iter().all(|v| v.is_finite());
        ensure!(is_live, at = place, "the trace at this well is dead");
        Ok(Control {
            name: source.name().into(),
            trace,
            data,
            ln_impedance,
            reflectivity: log.reflectivity(seismic, shift_s),
            window,
        })
    };
    config.wells.iter().map(control).collect()
}

/// The wavelet in seismic amplitude. Its scale matches RMS at the wells: a least-squares scale shrinks with a poor
/// tie, and the inversion would then make up for it with contrasts that are too large.
fn scaled_wavelet(config: &Config, wells: &[Control], seismic: &Segy) -> Result<Vec<f64>> {
    let windows: Vec<&[f64]> = wells.iter().map(|well| &well.data[well.window.clone()]).collect();
    let shape = signal::rotate(
        &config.wavelet.build(&windows, seismic.interval_s).context("wavelet")?.0,
        config.wavelet.phase_deg,
    );
    let synthetics: Vec<f64> =
        wells.iter().flat_map(|well| convolve(&well.reflectivity, &shape)[well.window.clone()].to_vec()).collect();
    let scale = config.wavelet.scale.unwrap_or(rms(&windows.concat()) / rms(&synthetics));
    ensure!(
        scale.is_finite() && scale != 0.0,
        "the wells give no reflection to scale the wavelet by; set wavelet.scale"
    );
    Ok(shape.into_iter().map(|value| value * scale).collect())
}

/// Writes everything but the pictures.
pub fn run(config: &Config, data: &crate::config::Data, out: &Path, observer: &dyn Observer) -> Result<Inversion> {
    let line_bytes = [config.seismic.inline_byte, config.seismic.crossline_byte];
    let seismic =
        Segy::open(&config.seismic.file, SegyOptions { line_bytes, interval_ms: config.seismic.interval_ms })?;
    let (wells, prior, of_inputs) = observer.gather(|warnings| {
        warnings.extend(seismic.warnings.iter().cloned());
        let wells = controls(config, &seismic, data, warnings)?;
        let prior = Prior::new(config, &wells, &seismic, warnings)?;
        Result::<_>::Ok((wells, prior, diagnostic::doubts(warnings)))
    })?;
    let wavelet = scaled_wavelet(config, &wells, &seismic)?;
    let solver = Solver::new(&wavelet, seismic.samples, config.inversion.damping)?;
    let volume = Volume::new(&seismic, &solver, prior, config.inversion.lateral_smoothing);
    let (relative_residual, dead_traces) = volume.write(&config.output, out, observer)?;

    let matched = |well: &Control| {
        let (found, window) = (volume.invert(well.trace..well.trace + 1)?, well.window.clone());
        let [prior, model] =
            [&found.prior, &found.model].map(|values| values.iter().map(|&v| v.into()).collect::<Vec<f64>>());
        let error = |values: &[f64]| rms(&window.clone().map(|i| values[i] - well.ln_impedance[i]).collect::<Vec<_>>());
        Ok(WellMatch {
            well: well.name.clone(),
            position: seismic.positions[well.trace],
            window_s: [seismic.time_s(window.start), seismic.time_s(window.end - 1)],
            synthetic_correlation: stats::pearson(
                &convolve(&well.reflectivity, &wavelet)[window.clone()],
                &well.data[window.clone()],
            ),
            correlation: stats::pearson(&model[window.clone()], &well.ln_impedance[window.clone()]),
            rmse: error(&model),
            prior_rmse: error(&prior),
            curves: [&well.ln_impedance, &prior, &model]
                .map(|values| values.iter().map(|v| (!v.is_nan()).then(|| v.exp() as f32)).collect()),
        })
    };
    let matches: Vec<WellMatch> = wells.iter().map(matched).collect::<Result<_>>()?;
    let poor = matches.iter().filter(|well| well.synthetic_correlation < 0.4).map(|well| {
        format!("{} ties at only {:.2}, so the wavelet and the result are doubtful; run `wellsonic tie`, then set shift_ms and wavelet.phase_deg", well.well, well.synthetic_correlation)
    });
    let warnings: Vec<String> =
        poor.chain((dead_traces > 0).then(|| format!("{dead_traces} dead traces are written as zeros"))).collect();
    observer.gather(|gathered| gathered.extend(warnings.iter().map(|text| changes_numbers!(Code::Seismic, text))));
    let result = Inversion {
        format_version: FORMAT_VERSION,
        traces: seismic.positions.len(),
        prior: config.prior.kind,
        epsilon: solver.epsilon,
        first_s: seismic.delay_s,
        interval_s: seismic.interval_s,
        section: section(&volume, &seismic, wells[0].trace)?,
        wells: matches,
        dead_traces,
        relative_residual,
        wavelet,
        warnings: [warnings, of_inputs].concat(),
    };
    files::write(&out.join(FILE), serde_json::to_string(&result)?)?;
    Ok(result)
}

fn section(volume: &Volume, seismic: &Segy, through: usize) -> Result<Section> {
    // The line along which the file is stored is read in one go.
    let (here, positions) = (seismic.positions[through], &seismic.positions);
    let axis = usize::from(positions.len() > 1 && positions[0][0] != positions[1][0]);
    let beside = |trace: &usize| positions[*trace][axis] == here[axis] && trace.abs_diff(through) <= 2 * SECTION_SIZE;
    let line = (0..through).rev().take_while(beside).last().unwrap_or(through)
        ..(through..positions.len()).take_while(beside).last().unwrap_or(through) + 1;
    let (found, step, sample_step) =
        (volume.invert(line.clone())?, line.len().div_ceil(SECTION_SIZE), seismic.samples.div_ceil(2 * SECTION_SIZE));
    let image = |values: &[f32], map: fn(f32) -> f32| {
        values
            .chunks(seismic.samples)
            .step_by(step)
            .map(|trace| trace.iter().step_by(sample_step).map(|&v| map(v)).collect())
            .collect()
    };
    let images = [
        image(&found.data, |v| v),
        image(&found.model, |v| v.exp().round().min(f32::MAX)),
        image(&found.residual, |v| v),
    ];
    Ok(Section {
        axis,
        line: here[axis],
        along: line.step_by(step).map(|trace| positions[trace][1 - axis]).collect(),
        sample_step,
        images,
    })
}

impl Inversion {
    pub fn table(&self) -> Table {
        let mut table = Table::new(["well", "window s", "tie", "correlation", "rmse of ln Z", "of the prior"]);
        for well in &self.wells {
            let numbers = [well.synthetic_correlation, well.correlation, well.rmse, well.prior_rmse].map(figure);
            table.push(
                [well.well.clone(), format!("{:.3}-{:.3}", well.window_s[0], well.window_s[1])]
                    .into_iter()
                    .chain(numbers),
            );
        }
        table
    }

    pub fn summary(&self) -> String {
        format!(
            "{} traces inverted; the residual is {:.1} % of the data. The wells made the {} prior, so their match is no \
             blind test, and outside their time windows nothing holds the level of impedance.",
            self.traces,
            100.0 * self.relative_residual,
            self.prior
        )
    }
}
