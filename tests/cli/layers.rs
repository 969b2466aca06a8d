//! Networks that are written as a list of layers, and the quantile loss.

use rand::{RngExt, SeedableRng};

use crate::support::{Las, Scratch, coverage, rmse};

const EVERY_LAYER: &str = r#"[
  { type = "conv", filters = 8, kernel = 3, name = "stem" },
  { type = "residual", layers = [{ type = "norm" }, { type = "attention", heads = 2 }, { type = "dropout" }] },
  { type = "gru", units = 4 },
  { type = "lstm", units = 5, bidirectional = false },
  { type = "dropout", rate = 0.05 },
  { type = "dense", units = 8, activation = "tanh" },
]"#;

pub fn write_config(field: &Scratch, layers: &str) {
    let training = "training = { max_epochs = 10, batch_size = 16, steps_per_epoch = 12, learning_rate = 0.02 }";
    field.write(
        "c.toml",
        format!("data.wells = ['wells']\n{training}\n[model]\nkind = 'layers'\nwindow = 16\nlayers = {layers}"),
    );
}

pub fn field_with_every_layer(wells: u64) -> Scratch {
    let field = Scratch::field(wells);
    write_config(&field, EVERY_LAYER);
    field
}

#[test]
fn every_kind_of_layer_trains_resumes_fine_tunes_and_scores() {
    let field = field_with_every_layer(3);
    let train = "wellsonic train c.toml --set validation.scheme=none --set training.loss=quantile";
    field.ok(&format!("{train} --threads 1 --out whole"));
    let mut killed = field.spawn(&format!("{train} --out resumed"));
    field.wait_for("resumed/folds/final/state/layers.safetensors");
    killed.kill().unwrap();
    killed.wait().unwrap();
    field.ok(&format!("{train} --resume --out resumed"));
    assert!(field.files("whole/model") == field.files("resumed/model"));

    (8..=9).for_each(|number| field.write(&format!("other/w{number}.las"), Las::simulated(number).text()));
    field.ok("wellsonic-infer --model whole --out filled other");
    assert!(rmse(&field.las("filled/w8.las")["DTC_PRED"], &Las::simulated(8)["DT"]) < 4.5);
    let brief = "--set training.max_epochs=1 --set training.learning_rate=1e-4";
    field.ok(&format!("wellsonic train --init whole --wells other {brief} --out tuned"));
    assert!(field.blind_rmse("tuned", "DTC") < 4.5);
}

#[test]
fn a_wrong_layer_is_named_before_any_well_is_read() {
    let field = Scratch::empty();
    let conv = "{ type = 'conv', filters = 6 }";
    for (layers, says) in [
        (format!("{conv}, {{ type = 'attention', heads = 4 }}"), ["layer 2 (attention)", "6 input channels"]),
        (
            format!("{conv}, {{ type = 'residual', layers = [{{ type = 'gru', units = 6 }}] }}"),
            ["layer 2 (residual)", "make 12"],
        ),
        (
            format!("{conv}, {{ type = 'residual', layers = [{{ type = 'dense', units = 0 }}] }}"),
            ["layer 1 (dense)", "units is 0"],
        ),
        ("{ type = 'attention', heads = 2 }".into(), ["layer 1 (attention)", "put a conv or a dense layer before it"]),
        (format!("{conv}, {{ type = 'atention' }}"), ["layer 2", "attention"]),
        (format!("{conv}, {{ type = 'gru', unit = 4 }}"), ["layer 2", "units"]),
        (format!("{conv}, {{ type = 'dense', units = -4 }}"), ["layer 2", "-4"]),
        (format!("{conv}, {{ type = 'dropout', rate = 1.5 }}"), ["layer 2 (dropout)", "rate is 1.5"]),
        ("{ type = 'norm', name = 'a' }, { type = 'norm', name = 'a' }".into(), ["layer 2 (norm)", "called `a`"]),
    ] {
        write_config(&field, &format!("[{layers}]"));
        field.says(2, "wellsonic train c.toml --out run", &says);
    }
    assert!(!field.path("run").exists());
}

/// Its DT has noise of one side only, up to 20 us/ft, where the gamma ray is high.
fn skewed_in_shale(number: u64) -> Las {
    let (mut well, mut rng) = (Las::simulated(number), rand_pcg::Pcg64Mcg::seed_from_u64(number));
    for (row, gamma) in well["GR"].clone().into_iter().enumerate() {
        well["DT"][row] += f64::from(gamma > 75.0) * 20.0 * rng.random::<f64>().powi(3);
    }
    well
}

#[test]
fn learnt_quantiles_follow_the_size_and_the_side_of_the_noise() {
    let field = Scratch::field(0);
    (1..=8).for_each(|number| field.write(&format!("wells/w{number}.las"), skewed_in_shale(number).text()));
    field.write("new.las", skewed_in_shale(9).text());
    field.ok("wellsonic train c.toml --set model.kind=dnn --set model.dense=32,32 --set model.dropout=0 \
              --set model.window=1 --set training.batch_size=128 --set training.max_epochs=150 --set training.patience=0 \
              --set training.loss=quantile --set data.mask_bad_sonic=false --set validation.inner_folds=4 \
              --set validation.scheme=none --out run; wellsonic-infer --model run --out filled new.las");
    let scored = field.las("filled/new.las");
    let mean_where = |is_wanted: fn(f64) -> bool, upper: &str, lower: &str| {
        let rows = Vec::from_iter((0..scored["GR"].len()).filter(|&row| is_wanted(scored["GR"][row])));
        rows.iter().map(|&row| scored[upper][row] - scored[lower][row]).sum::<f64>() / rows.len() as f64
    };
    let (is_shale, is_sand) = (|gamma: f64| gamma > 85.0, |gamma: f64| gamma < 65.0);
    // The noise's percentiles are 20 times 0.1³, 0.5³ and 0.9³, so its margins are 2.5 and 12.
    let (above, below) = (mean_where(is_shale, "DTC_P90", "DTC_PRED"), mean_where(is_shale, "DTC_PRED", "DTC_P10"));
    assert!((8.0..16.0).contains(&above) && below < above / 2.0, "{below} below, {above} above");
    assert!(mean_where(is_sand, "DTC_P90", "DTC_P10") < (above + below) / 3.0);
    assert!((0.68..0.92).contains(&coverage(&scored)), "{}", coverage(&scored));
}
