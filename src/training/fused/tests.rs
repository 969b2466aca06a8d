//! The fused GPU step against Burn's autodiff over plain operations on the CPU, on windows that the host cuts.

use super::*;
use crate::config::{Method, Source};
use crate::nn::kernels::{Compute, count_launches};
use crate::training::autodiff::AutodiffLearner;
use crate::training::synthetic_fit::SyntheticFit;

const BATCH: usize = 5;
/// It ends in the training section, which a test may add to.
const DATA: &str = "
[data]
inputs = ['GR', 'NPHI', 'RHOB']
targets = ['DTC', 'DTS']
uses.DTS = ['DTC']
missing_inputs = true
step_m = 0.3
[features]
context = [3]
[training]
drop_logs = 0.5
offset_noise = 0.2
gain_noise = 0.2
";
const CNN_GRU: &str =
    "[model]\nwindow = 35\nfilters = [35, 4]\nkernels = [4, 3]\ndilations = [2, 1]\nrecurrent = [5]\ndense = [6]";
/// Blocks and norms come first, after an activation, inside each other, and after the last layer that mixes depths.
const BLOCKS: &str = "
[model]
kind = 'layers'
window = 11
layers = [
  { type = 'residual', layers = [{ type = 'norm' }] },
  { type = 'conv', filters = 36, activation = 'tanh' },
  { type = 'dropout' },
  { type = 'residual', layers = [
    { type = 'norm' },
    { type = 'residual', layers = [{ type = 'gru', units = 18 }] },
    { type = 'conv', filters = 36, activation = 'logistic' },
    { type = 'dropout' },
  ] },
  { type = 'dense', units = 5, activation = 'tanh' },
  { type = 'dropout' },
  { type = 'norm' },
  { type = 'residual', layers = [{ type = 'dense', units = 5, activation = 'tanh' }] },
]";

fn gpu() -> Compute {
    Compute::gpu(0).unwrap()
}

fn synthetic(toml: &str, batch: usize) -> SyntheticFit {
    let config = Source::parse(toml, "test".as_ref()).unwrap().resolve().unwrap();
    let Method::Network { network, .. } = config.members().unwrap().remove(0).method else { panic!("no network") };
    SyntheticFit::with_config(&config, &network, batch).unwrap()
}

fn assert_close(found: &[f32], expected: &[f32], what: &str) {
    let largest = expected.iter().fold(0.0f32, |largest, value| largest.max(value.abs()));
    assert_eq!(found.len(), expected.len());
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= 1e-3 * largest, "{what}, value {index}: {a} for {b}");
    }
}

#[test]
fn gpu_steps_match_autodiff_for_each_kind_loss_and_optimiser() {
    let lstm =
        "[model]\nkind = 'lstm'\nwindow = 4\noutput = 'last'\nrecurrent = [7]\ndense = [5]\nactivation = 'logistic'";
    let layers = "[model]\nkind = 'layers'\nwindow = 9\nlayers = [{ type = 'dense', units = 6, activation = 'tanh' }, \
                  { type = 'lstm', units = 3 }, { type = 'conv', filters = 4 }, { type = 'gru', units = 2 }]";
    // Their sizes are multiples of four, so they move as vectors, and the long window takes the tallest tiles.
    let aligned = "[model]\nkind = 'layers'\nwindow = 420\n\
                   layers = [{ type = 'conv', filters = 8, kernel = 2 }, { type = 'dense', units = 512 }]";
    let classes = "'ROCK', 'DTS']\ncategories = ['ROCK']\nbalance_classes = 0.5\nuses";
    let with_classes = DATA.replace("'DTS']\nuses", classes) + layers;
    let others = [
        aligned.into(),
        format!("weight_decay = 0.5\n{BLOCKS}"),
        format!("freeze = ['residual1.norm0']\n{BLOCKS}\noutput = 'last'"),
        format!("clip_norm = 0.05\naverage = 0.9\nweight_decay = 0.5\ngardner_penalty = 0.3\n{CNN_GRU}"),
        format!("loss = 'mse'\noptimizer = 'sgd'\n{lstm}"),
        "[model]\nkind = 'bilstm'\nwindow = 3\nrecurrent = [261]\ndense = [2]".into(),
        "loss = 'mae'\n[model]\nkind = 'dnn'\ndense = [40]".into(),
        format!("loss = 'quantile'\nclip_norm = 0.05\nweight_decay = 0.5\nfreeze = ['rnn0']\n{layers}"),
    ];
    for toml in others.map(|toml| format!("{DATA}{toml}")).into_iter().chain([with_classes]) {
        let synthetic = synthetic(&toml, BATCH);
        let compare = |setup: FitSetup, windows: &[Window]| {
            // The last batch is short, and two windows reach beyond their well.
            let mut windows = windows[..3 * BATCH - 2].to_vec();
            (windows[0].start, windows[1].start) = (-2, 1498);
            let frozen = synthetic.network(&gpu()).architecture().frozen_weights(&setup.settings.freeze);
            let setup = FitSetup { frozen: &frozen, ..setup };
            let train = |learner: &mut dyn Learner| {
                let loss = learner.learn(&windows, &|_| 0.01).unwrap();
                (loss, learner.snapshot())
            };
            let (start, on_cpu) = (synthetic.first_state(), synthetic.network(&Compute::cpu().unwrap().reference()));
            let (sums, state) = train(&mut FusedLearner::new(&synthetic.network(&gpu()), setup, &start).unwrap());
            let (expected_sums, expected) = train(&mut AutodiffLearner::new(on_cpu, setup, &start));
            assert!((sums.loss / expected_sums.loss - 1.0).abs() < 1e-4, "{toml}: {sums:?} for {expected_sums:?}");
            assert!((sums.gradient_norm / expected_sums.gradient_norm - 1.0).abs() < 1e-3, "{toml}");
            for (found, expected) in parts(&state).into_iter().zip(parts(&expected)) {
                assert_close(found, expected, &toml);
            }
        };
        synthetic.with_setup(1, 3, compare).unwrap();
    }
}

#[test]
fn gpu_gradient_with_dropout_is_the_slope_of_its_loss() {
    check_slope_with_dropout(CNN_GRU, 7 * 2);
    // The layers that follow the last dropout are a norm, a dense layer and the output.
    check_slope_with_dropout(BLOCKS, 2 * 5 + 6 * 5 + 6 * 2);
}

/// `head` is the number of weights after the last dropout, whose gradient would drown the others.
fn check_slope_with_dropout(model: &str, head: usize) {
    let synthetic = synthetic(&format!("{DATA}optimizer = 'sgd'\n{model}"), BATCH + 1);
    let loss_and_gradient = |weights: Vec<f32>, dropout: f64| {
        let step = |setup: FitSetup, windows: &[Window]| {
            let (network, start) = (synthetic.network(&gpu()), TrainState::new(weights));
            let mut learner = FusedLearner::new(&network, FitSetup { dropout, ..setup }, &start).unwrap();
            let loss = learner.learn(windows, &|_| 0.0).unwrap().loss;
            (loss, learner.snapshot().first_moment)
        };
        synthetic.with_setup(1, 1, step).unwrap()
    };
    let weights = synthetic.first_state().weights;
    let (loss, gradient) = loss_and_gradient(weights.clone(), 0.4);
    assert!((loss - loss_and_gradient(weights.clone(), 0.0).0).abs() > 1e-4);
    let body = weights.len() - head;
    let norm = gradient[..body].iter().map(|slope| slope * slope).sum::<f32>().sqrt();
    let loss_after = |distance: f32| {
        let mut moved = weights.clone();
        moved[..body].iter_mut().zip(&gradient).for_each(|(weight, slope)| *weight += distance * slope / norm);
        loss_and_gradient(moved, 0.4).0
    };
    let slope = (loss_after(0.01) - loss_after(-0.01)) / 0.02;
    assert!((slope / f64::from(norm) - 1.0).abs() < 0.02, "{slope} for {norm}");
}

#[test]
fn gpu_trains_eight_fits_in_the_launches_of_one_and_each_as_if_alone() {
    // Two folds, whose wells are scaled differently. No other test has this batch size, and so this batcher.
    let toml = format!("{DATA}{CNN_GRU}");
    let folds = [synthetic(&toml, 3), synthetic(&toml.replace("step_m", "scaling = 'min-max'\nstep_m"), 3)];
    let train = |fits: &[usize], compute: &Compute| {
        let (all_joined, results) = (std::sync::Barrier::new(fits.len()), std::sync::Mutex::new(Vec::new()));
        let train_one = |fit: usize| {
            let synthetic = &folds[fit % 2];
            let learn = |setup: FitSetup, windows: &[Window]| {
                let (network, setup) = (synthetic.network(compute), FitSetup { dropout: 0.2, ..setup });
                let mut learner = FusedLearner::new(&network, setup, &synthetic.first_state()).unwrap();
                all_joined.wait();
                let mut loss = 0.0;
                let launches = count_launches(|| loss = learner.learn(windows, &|_| 0.01).unwrap().loss);
                results.lock().unwrap().push((fit, launches, (loss, learner.snapshot())));
            };
            synthetic.with_setup(fit as u64, 1 + fit % 3, learn).unwrap();
        };
        std::thread::scope(|scope| fits.iter().for_each(|&fit| _ = scope.spawn(move || train_one(fit))));
        let mut results = results.into_inner().unwrap();
        results.sort_by_key(|result| result.0);
        let launches: usize = results.iter().map(|result| result.1).sum();
        (launches, results.into_iter().map(|result| result.2).collect::<Vec<_>>())
    };
    let all = [0, 1, 2, 3, 4, 5, 6, 7];
    let (launches, together) = train(&all, &gpu());
    assert!(launches > 0 && together[2] != together[5]);
    for fit in all {
        let (own_launches, alone) = train(&[fit], &gpu());
        assert!(alone[0] == together[fit], "fit {fit}");
        assert_eq!(3 * own_launches, (1 + fit % 3) * launches);
    }
    let (in_two_batches, results) = train(&all, &gpu().with_most_fits(Some(4)));
    assert!(in_two_batches == 2 * launches && results == together);
}
