//! Ties and inversion of seismic made here in closed form, where the answer is known.

use std::f64::consts::PI;

use crate::support::{Las, ROWS, Scratch, rmse};

const INTERVAL_S: f64 = 0.001;
const SAMPLES: usize = 400;
const DELAY_S: f64 = 0.9;

/// Two-way time and ln(impedance) at each row of a well whose top is at 1 s.
fn in_time(well: &Las) -> Vec<(f64, f64)> {
    let mut twt_s = 1.0;
    let row = |row: usize| {
        twt_s += if row == 0 { 0.0 } else { 0.5 * (well["DT"][row - 1] + well["DT"][row]) / 304_800.0 };
        (twt_s, (304_800.0 / well["DT"][row] * well["RHOB"][row]).ln())
    };
    (0..ROWS).map(row).collect()
}

/// The well's reflections under a 60 Hz Ricker wavelet, summed from the cosines of its spectrum.
fn trace(well: &Las, shift_s: f64, phase_deg: f64) -> Vec<f32> {
    let (spikes, weight) = (in_time(well), |hz: f64| (hz / 60.0).powi(2) * (-(hz / 60.0).powi(2)).exp());
    let mut samples = vec![0.0; SAMPLES];
    for hz in (1..100).map(|k| 2.0 * f64::from(k)) {
        let part = |wave: fn(f64) -> f64| {
            let each =
                spikes.windows(2).map(|p| (p[1].1 - p[0].1) / 2.0 * wave(PI * hz * (p[0].0 + p[1].0 + 2.0 * shift_s)));
            weight(hz) * each.sum::<f64>()
        };
        let (cos, sin) = (part(f64::cos), part(f64::sin));
        for (i, sample) in samples.iter_mut().enumerate() {
            let angle = 2.0 * PI * hz * (DELAY_S + i as f64 * INTERVAL_S) + phase_deg.to_radians();
            *sample += (cos * angle.cos() + sin * angle.sin()) as f32;
        }
    }
    samples
}

/// A cube of two inlines.
fn segy(traces: &[Vec<f32>]) -> Vec<u8> {
    let mut bytes = vec![0; 3600];
    let shorts = |bytes: &mut [u8], fields: [(usize, u16); 3]| {
        fields.into_iter().for_each(|(at, value)| bytes[at..at + 2].copy_from_slice(&value.to_be_bytes()));
    };
    shorts(&mut bytes, [(3216, 1000), (3220, SAMPLES as u16), (3224, 5)]);
    for (index, trace) in traces.iter().enumerate() {
        let (mut header, per_line) = ([0; 240], traces.len() / 2);
        shorts(&mut header, [(108, 900), (190, 1 + (index / per_line) as u16), (194, 1 + (index % per_line) as u16)]);
        bytes.extend(header.into_iter().chain(trace.iter().flat_map(|sample| sample.to_be_bytes())));
    }
    bytes
}

fn survey(traces: &[Vec<f32>]) -> Scratch {
    let (field, times) = (Scratch::field(1), in_time(&Las::simulated(1)));
    let shot = |row: usize| format!("{},{:.3}\n", 1000.0 + 0.5 * row as f64, 500.0 * times[row].0);
    field.write("shots.csv", "md_m,owt_ms\n".to_owned() + &[0, 200, ROWS - 1].map(shot).concat());
    field.write("cube.sgy", segy(traces));
    field
}

#[test]
fn a_known_shift_phase_and_trace_are_found_again() {
    let mut traces: Vec<Vec<f32>> = (2..8).map(|other| trace(&Las::simulated(other), 0.0, 0.0)).collect();
    traces[5] = trace(&Las::simulated(1), 0.007, 50.0);
    let field = survey(&traces);
    let tie = "wellsonic tie --well wells/w1.las --seismic cube.sgy --inline 1 --crossline 2 --wavelet ricker --frequency-hz 60 --force --out tie";
    for time_depth in ["--checkshots shots.csv", "--datum-m 25 --water-depth-m 75 --replacement-velocity 2000"] {
        field.ok(&format!("{tie} {time_depth} --upscale none"));
        let found = &field.json("tie/tie.json")["ties"]["DT"];
        let get = |key: &str| found[key].as_f64().unwrap();
        assert_eq!([get("shift_ms"), get("inline"), get("crossline")], [7.0, 2.0, 3.0]);
        assert!((get("phase_deg") - 50.0).abs() <= 2.0 && get("correlation") > 0.995, "{found}");
    }
    field.says(2, tie, &["--checkshots", "--replacement-velocity"]);
    field.says(
        0,
        &format!("{} --checkshots shots.csv", tie.replace("ricker --frequency-hz 60", "least-squares")),
        &["inflated"],
    );
}

#[test]
fn inversion_beats_its_prior_away_from_the_well() {
    let wells: Vec<Las> = (1..=6).map(Las::simulated).collect();
    let field = survey(&wells.iter().map(|well| trace(well, 0.0, 0.0)).collect::<Vec<_>>());
    let config = "seismic.file = 'cube.sgy'\nwavelet = { kind = 'ricker', frequency_hz = 60.0 }\ninversion.damping = 0.02\n\
                  output = { quantity = 'ln-impedance', prior = true }\n\
                  [[wells]]\nwell = 'wells/w1.las'\ncheckshots = 'shots.csv'\ninline = 1\ncrossline = 1";
    field.write("invert.toml", config);
    field.ok("wellsonic invert invert.toml --out inverted");
    let error = |file: &str| {
        let (bytes, mut found, mut truth) = (field.bytes(file), Vec::new(), Vec::new());
        for (stored, well) in bytes[3600..].chunks(240 + 4 * SAMPLES).zip(&wells).skip(1) {
            for (twt_s, ln_impedance) in in_time(well) {
                let sample = ((twt_s - DELAY_S) / INTERVAL_S).round() as usize;
                found.push(f32::from_be_bytes(stored[240..].as_chunks().0[sample]).into());
                truth.push(ln_impedance);
            }
        }
        rmse(&found, &truth)
    };
    let (inverted, prior) = (error("inverted/ln_impedance.sgy"), error("inverted/prior.sgy"));
    assert!(inverted < 0.75 * prior, "{inverted} against {prior}");
    field.write("cube.sgy", &field.bytes("cube.sgy")[..9000]);
    field.says(2, "wellsonic invert invert.toml --out cut", &["cube.sgy", "truncated"]);
}
