//! The public library gives what the programs give, from wells in memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use wellsonic::{
    Cells, Config, ErrorKind, Existing, Input, Observer, Predictor, Progress, ReadOptions, ScoringOptions, Severity,
    Trainer, Well,
};

use crate::support::{Las, ROWS, Scratch, rmse};

fn in_memory(las: &Las) -> Well {
    let add = |well: Well, (heading, values): &(String, Vec<f64>)| {
        let (mnemonic, unit) = heading.split_once('.').unwrap();
        well.with_curve(mnemonic, unit, values).unwrap()
    };
    las.curves[1..].iter().fold(Well::new(&las.name, &las["DEPT"]), add)
}

fn wells(numbers: std::ops::RangeInclusive<u64>) -> Vec<Well> {
    numbers.map(|number| in_memory(&Las::simulated(number))).collect()
}

#[test]
fn training_and_validation_in_memory_equal_the_programs() {
    let field = Scratch::field(3);
    field.ok("wellsonic train c.toml --device cpu --out run");
    let trainer = Trainer::new(Config::load(field.path("c.toml")).unwrap());
    let validation = trainer.cross_validate(&wells(1..=3)).unwrap();
    assert_eq!(validation.mean("DTC", "rmse"), Some(field.blind_rmse("run", "DTC")));
    let second = &validation.held_out[1];
    assert!(
        second.well == "W-2" && rmse(&second.prediction.predicted, &field.las("run/blind/w2.las")["DTC_PRED"]) < 1e-3
    );

    let model = trainer.train(&wells(1..=3)).unwrap().model;
    (0..2).for_each(|_| model.save(field.path("saved")).unwrap());
    assert!(field.files("saved") == field.files("run/model"));
    assert_eq!(model.save(field.path("wells")).unwrap_err().kind(), ErrorKind::Io);
    let predict = |model: &Predictor| model.predict(&wells(7..=7)[0]).unwrap().remove(0).predicted;
    assert_eq!(predict(&Predictor::load(field.path("saved")).unwrap()), predict(&model));
}

#[test]
fn reading_options_tops_and_warnings_reach_the_result() {
    let field = Scratch::empty();
    let with_step = |number: u64| {
        let mut las = Las::simulated(number);
        las["DT"][200..].iter_mut().for_each(|dt| *dt += 30.0);
        las
    };
    let with_tops = |number| in_memory(&with_step(number)).with_top("Upper", 1000.0)?.with_top("lower", 1100.0);
    let config =
        Config::parse("model.kind = 'linear'\nfeatures.formation = true\ndata.inputs = ['GR', 'NPHI', 'RHOB']");
    let trained = Trainer::new(config.unwrap()).train(&[with_tops(1).unwrap(), with_tops(2).unwrap()]).unwrap();
    assert_eq!(trained.warnings, []);

    field.write("odd.las", with_step(3).text().replace("GR.", "QQ.").replace("G/C3", "KG/M3"));
    field.write("tops.csv", "well,formation,top_md_m\nW-3,UPPER,1000\nW-3,Lower,1100\n");
    let plain = Well::read(field.path("odd.las")).unwrap();
    assert_eq!(trained.model.predict(&plain[0]).unwrap_err().kind(), ErrorKind::Data);
    let options = ReadOptions::new().curve("GR", "QQ").tops(field.path("tops.csv"));
    let well = Well::read_with(field.path("odd.las"), &options).unwrap().remove(0);
    let prediction = trained.model.predict(&well).unwrap().remove(0);
    assert!(rmse(&prediction.predicted, &well.curve("DTC").unwrap().unwrap()) < 3.0);
    let [warning] = &prediction.warnings[..] else { panic!("{:?}", prediction.warnings) };
    assert!(
        warning.severity == Severity::ChangesNumbers
            && warning.place.ends_with("odd.las")
            && warning.text.contains("RHOB")
    );
}

#[test]
fn an_observer_sees_progress_and_can_cancel() {
    struct Impatient(AtomicUsize);
    impl Observer for Impatient {
        fn progress(&self, progress: &Progress) {
            self.0.fetch_max(progress.done, Relaxed);
        }

        fn is_cancelled(&self) -> bool {
            self.0.load(Relaxed) >= 2
        }
    }
    let (observer, config) = (Impatient(0.into()), Config::load("dnn").unwrap());
    let error = Trainer::new(config).observed_by(&observer).train(&wells(1..=2)).unwrap_err();
    assert_eq!((error.kind(), observer.0.load(Relaxed)), (ErrorKind::Cancelled, 2));
}

#[test]
fn an_svr_fit_is_cancelled_while_it_solves() {
    /// Far more questions than are asked between fits.
    const PATIENCE: usize = 2000;
    struct Counting(AtomicUsize);
    impl Observer for Counting {
        fn is_cancelled(&self) -> bool {
            self.0.fetch_add(1, Relaxed) >= PATIENCE
        }
    }
    let config = Config::parse("model.kind = 'svr'\nmodel.epsilon = 0.01\nvalidation.intervals = false").unwrap();
    let observer = Counting(0.into());
    let error = Trainer::new(config).observed_by(&observer).train(&wells(1..=2)).unwrap_err();
    assert!(error.kind() == ErrorKind::Cancelled && observer.0.load(Relaxed) < PATIENCE + 10);
}

#[test]
fn a_slash_in_a_name_makes_no_basin() {
    let named = |(name, number): (&str, u64)| in_memory(&Las { name: name.into(), ..Las::simulated(number) });
    let config = Config::parse("model.kind = 'linear'\nvalidation.scheme = 'leave-one-basin-out'").unwrap();
    let error = Trainer::new(config).cross_validate(&[("15/9-1", 1), ("16/2-6", 2)].map(named)).unwrap_err();
    assert!(error.to_string().contains("at least 2 basins"), "{error}");
}

#[test]
fn advice_names_its_setting_as_data_and_in_the_words_of_a_config() {
    let field = Scratch::empty();
    field.write("a.csv", "DEPTH,GR\n1000,50\n1001,60\n");
    field.write("b.csv", "Driller depth,Logger depth,GR\n1,1.5,5\n2,2.6,6\n");
    let predictions = Predictor::built_in().unwrap().predict(&Well::read(field.path("a.csv")).unwrap()[0]).unwrap();
    let warning = &predictions[0].warnings[0];
    assert!(warning.text.ends_with("pass `data.units.DEPTH = \"ft\"`)"), "{warning}");
    assert!(warning.spelled(wellsonic::Hint::as_flag).ends_with("pass --unit DEPTH=ft)"));

    let (error, mut hints) = (Well::read(field.path("b.csv")).unwrap_err(), Vec::new());
    error.spelled(|hint| {
        hints.push(format!("{} {:?} {:?}", hint.setting, hint.entry, hint.values));
        String::new()
    });
    assert_eq!(hints[1], r#"data.curves Some("DEPTH") ["Logger depth"]"#);
    assert!(!format!("{error} {error:?}").contains("--") && error.to_string().is_ascii());
}

#[test]
fn whole_files_are_filled_and_run_folders_written_as_by_the_programs() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --out run; wellsonic-infer wells/w1.las --model run --derived --out out");
    let trainer = Trainer::new(Config::load(field.path("c.toml")).unwrap());
    let run = trainer.run(Vec::new(), &field.path("own"), Existing::Refuse).unwrap();
    assert!(run.blind[1].well == "W-2" && field.files("own/model") == field.files("run/model"));

    let mut scoring = ScoringOptions::default();
    scoring.derived = true;
    let (model, inputs) = (Predictor::load(field.path("own")).unwrap(), vec![Input::Path(field.path("wells/w1.las"))]);
    let filled = model.fill(inputs, &ReadOptions::new(), &scoring, &()).unwrap();
    let column = filled.tables[0].table.columns.iter().find(|column| column.mnemonic == "VP_FILL").unwrap();
    assert!(matches!(&column.cells, Cells::Numbers(values) if *values == field.las("out/w1.las")["VP_FILL"]));
}

#[test]
fn errors_have_kinds() {
    let field = Scratch::empty();
    field.write("empty.las", "~Version\n");
    let train = |key: &str, value: &str| Trainer::new(Config::load("dnn")?.set(key, value)?).train(&wells(1..=2));
    let kinds = [
        Well::read(field.path("absent.las")).unwrap_err(),
        Well::read(field.path("empty.las")).unwrap_err(),
        train("data.inputs", "PEF").unwrap_err(),
        train("training.max_epoch", "3").unwrap_err(),
        train("model.window", "0").unwrap_err(),
        Predictor::load("south-sea").unwrap_err(),
        train("training.learning_rate", "1e30").unwrap_err(),
    ];
    assert_eq!(format!("{:?}", kinds.map(|error| error.kind())), "[Io, Data, Data, Config, Config, Model, Diverged]");
    #[cfg(not(feature = "ndarray"))]
    assert_eq!(
        Predictor::built_in().unwrap().on(wellsonic::Device::Ndarray).predict(&wells(1..=1)[0]).unwrap_err().kind(),
        ErrorKind::Device
    );
}

#[test]
fn a_model_in_memory_is_fine_tuned() {
    let config = Config::parse("model.kind = 'gradient-boosting'\nmodel.trees = 100\nmodel.min_leaf = 5").unwrap();
    let base = Trainer::new(config).train(&wells(1..=3)).unwrap().model;
    let slower = |number: u64| {
        let mut las = Las::simulated(number);
        las["DT"].iter_mut().for_each(|dt| *dt += 10.0);
        las
    };
    let local = in_memory(&slower(4).rows(0..ROWS / 10));
    let tuned = Trainer::new(Config::parse("").unwrap()).starting_from(&base).train(&[local]).unwrap().model;
    let error =
        |model: &Predictor| rmse(&model.predict(&in_memory(&slower(5))).unwrap()[0].predicted, &slower(5)["DT"]);
    assert!(error(&base) > 9.0 && error(&tuned) < 3.5, "{} {}", error(&base), error(&tuned));
}
