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

/// A cube of two inlines. Crosslines run east, and both are 25 m apart.
fn segy(traces: &[Vec<f32>]) -> Vec<u8> {
    let mut bytes = vec![0; 3600];
    let shorts = |bytes: &mut [u8], fields: [(usize, u16); 3]| {
        fields.into_iter().for_each(|(at, value)| bytes[at..at + 2].copy_from_slice(&value.to_be_bytes()));
    };
    shorts(&mut bytes, [(3216, 1000), (3220, SAMPLES as u16), (3224, 5)]);
    for (index, trace) in traces.iter().enumerate() {
        let (mut header, per_line) = ([0; 240], traces.len() / 2);
        shorts(&mut header, [(108, 900), (190, 1 + (index / per_line) as u16), (194, 1 + (index % per_line) as u16)]);
        let [east_m, north_m] =
            [index % per_line, index / per_line].map(|line| (5000 + 25 * line as i32).to_be_bytes());
        header[180..188].copy_from_slice(&[east_m, north_m].concat());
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
fn the_exported_velocity_integrates_to_its_times_and_a_large_drift_and_a_filled_sonic_are_pointed_out() {
    let field = survey(&[trace(&Las::simulated(1), 0.0, 0.0), trace(&Las::simulated(1), 0.0, 0.0)]);
    let end_s = in_time(&Las::simulated(1))[ROWS - 1].0;
    field.write(
        "slow.csv",
        format!("md_m,twt_s\n1000,1.0\n1100,{}\n1199.5,{}\n", 1.0 + 0.58 * (end_s - 1.0), end_s + 0.03),
    );
    field.ok("wellsonic-infer --out filled wells");
    let tie = "wellsonic tie --well filled/w1.las --seismic cube.sgy --inline 1 --crossline 1 --checkshots slow.csv --out tie";
    field.says(0, tie, &["the sonic drifts", "--sonic DTC_FILL"]);
    let [depth_m, vp_m_s, twt_s] =
        ["tvd_m", "vp_m_s", "twt_s"].map(|heading| field.column("tie/time_depth.csv", heading));
    let step_s = |row: usize| (depth_m[row] - depth_m[row - 1]) * (vp_m_s[row].recip() + vp_m_s[row - 1].recip());
    assert!((twt_s[0] + (1..ROWS).map(step_s).sum::<f64>() - twt_s[ROWS - 1]).abs() < 2e-4);
}

#[test]
fn a_density_that_was_filled_is_tied_unless_another_is_named() {
    let field = survey(&[trace(&Las::simulated(1), 0.0, 0.0), trace(&Las::simulated(1), 0.0, 0.0)]);
    let mut well = Las::simulated(1);
    well["RHOB"][..300].fill(f64::NAN);
    field.write("w.las", well.text());
    field.ok("wellsonic-infer w.las --targets RHOB --out filled");
    let density = |flags: &str| {
        field.ok(&format!(
            "wellsonic tie --well filled/w.las --seismic cube.sgy --inline 1 --crossline 1 --checkshots shots.csv \
             --upscale none {flags} --force --out tie"
        ));
        field.column("tie/time_depth.csv", "density_g_cm3")
    };
    let filled = &field.las("filled/w.las")["RHOB_FILL"];
    assert!(rmse(&density(""), filled) < 1e-3 && rmse(&density("--density RHOB"), filled) > 0.02);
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

#[test]
fn a_deviated_well_is_tied_to_the_traces_along_its_path() {
    // The well turns east at 30 degrees at the top of its log, so it moves 100 m, which is four traces.
    let (well, cos) = (Las::simulated(1), 30f64.to_radians().cos());
    let mut steep = well.clone();
    steep["DT"].iter_mut().for_each(|slowness| *slowness *= cos);
    let (own, times) = (trace(&steep, 0.0, 0.0), in_time(&steep));
    let crossline_at = |sample: usize| {
        let row = times.partition_point(|(twt_s, _)| *twt_s < DELAY_S + sample as f64 * INTERVAL_S).min(ROWS - 1);
        (0.25 * row as f64 / 25.0).round() as usize
    };
    let mut traces: Vec<Vec<f32>> = (2..14).map(|other| trace(&Las::simulated(other), 0.0, 0.0)).collect();
    (0..SAMPLES).for_each(|sample| traces[crossline_at(sample)][sample] = own[sample]);
    let field = survey(&traces);
    field.write("path.csv", "md,inc,azi\n0,0,90\n999.9,0,90\n1000,30,90\n1300,30,90");
    field.write("tops.csv", "formation,top_md_m\nChalk <b>,1100");
    let tie = "wellsonic tie --well wells/w1.las --seismic cube.sgy --inline 1 --crossline 1 --deviation path.csv --tops tops.csv \
               --wavelet ricker --frequency-hz 60 --datum-m 0 --replacement-velocity 2000 --upscale none --radius 0";
    field.ok(&format!("{tie} --out along; {tie} --fixed-position --out fixed"));
    let [along, fixed] = ["along", "fixed"].map(|out| field.json(&format!("{out}/tie.json")));
    let correlation = |found: &serde_json::Value| found["ties"]["DT"]["correlation"].as_f64().unwrap();
    assert!(
        correlation(&along) > 0.99 && correlation(&fixed) < 0.92,
        "{} {}",
        correlation(&along),
        correlation(&fixed)
    );
    assert!((along["panel"]["tops"][0][1].as_f64().unwrap() - times[200].0).abs() < 0.001);
    assert!(field.text("along/tie.svg").contains("CHALK &lt;B&gt;"));
}

#[test]
fn a_prior_follows_a_picked_horizon() {
    let well = Las::simulated(1);
    let field = survey(&Vec::from_iter((0..6).map(|index| trace(&well, 0.02 * f64::from(index % 3), 0.0))));
    field.write("top.csv", "inline,crossline,twt_ms\n1,1,1050\n1,3,1090\n2,1,1050\n2,3,1090");
    let config = "seismic.file = 'cube.sgy'\noutput.prior = true\nprior.cutoff_hz = 30\n\
                  [[wells]]\nwell = 'wells/w1.las'\ncheckshots = 'shots.csv'\ninline = 1\ncrossline = 1";
    field.write("invert.toml", config);
    field.ok("wellsonic invert invert.toml --set prior.horizons=top.csv --out inverted");
    let bytes = field.bytes("inverted/prior.sgy");
    let prior = |trace: usize| -> Vec<f64> {
        let stored = &bytes[3600 + trace * (240 + 4 * SAMPLES) + 240..][..4 * SAMPLES];
        stored.as_chunks().0.iter().map(|sample| f32::from_be_bytes(*sample).into()).collect()
    };
    assert!(rmse(&prior(4)[20..], &prior(0)[..SAMPLES - 20]) < 0.1 && rmse(&prior(4), &prior(0)) > 100.0);
    field.write("top.csv", "7 8 1050");
    field.says(
        2,
        "wellsonic invert invert.toml --set prior.horizons=top.csv --out other",
        &["top.csv", "no pick lies"],
    );
}
