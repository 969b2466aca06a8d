use std::path::Path;

use super::*;
use crate::base::diagnostic::Result;

fn resolve(text: &str, settings: &[&str]) -> Result<Config> {
    let settings: Vec<_> = settings.iter().map(|s| parse_setting(s).unwrap()).collect();
    Source::parse(text, Path::new("/configs/c.toml"))?.with(&settings)?.resolve()
}

fn error(text: &str, settings: &[&str]) -> String {
    resolve(text, settings).unwrap_err().with_flags()
}

#[test]
fn an_unknown_key_or_word_suggests_the_nearest() {
    assert!(
        error("seed = 1\n[training]\nmax_epoch = 3", &[])
            .contains("line 3: unknown key `max_epoch`; did you mean `max_epochs`")
    );
    assert!(error("", &["model.kind=bilstn"]).contains("did you mean `bilstm`"));
    assert!(error("", &["trainig.loss=mae"]).contains("did you mean `training`"));
}

#[test]
fn a_target_is_never_its_own_input() {
    for inputs in ["GR,DTC", "GR,vp", "GR,DTCO", "GR,DTC_FILL"] {
        assert!(error("", &[&format!("data.inputs={inputs}")]).contains("among its own inputs"), "{inputs}");
    }
    assert!(error("data = { missing_inputs = true, uses.DTC = ['VP'] }", &[]).contains("among its own inputs"));
}

#[test]
fn settings_reach_into_default_lists() {
    let config =
        resolve("data.wells = ['w']", &["model.dense.len=2", "model.dense.1=7", "model.kind=dnn", "data.targets=dts"])
            .unwrap();
    assert_eq!((&config.model.own["dense"], config.data.targets), (&vec![32, 7].into(), vec!["DTS".into()]));
    assert_eq!(config.data.wells, [Path::new("/configs/w")]);
}

#[test]
fn members_inherit_and_override() {
    let text = "training.max_epochs = 3\n[model]\nkind = 'ensemble'\n\
                members = [{ kind = 'dnn', training.loss = 'mae' }, { kind = 'linear', features.context = [5] }]";
    let members = resolve(text, &[]).unwrap().members().unwrap();
    assert_eq!(
        (members[0].training.max_epochs, members[0].training.loss, members[0].training.batch_size),
        (3, Loss::Mae, Some(256))
    );
    assert_eq!((members[0].pipeline.features.context.len(), members[1].pipeline.features.context.len()), (0, 1));
    assert!(error(text, &["model.members.1.ridg=1"]).contains("item 2: unknown key `ridg`"));
}

#[test]
fn every_preset_resolves_and_every_key_is_documented() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for path in
        crate::base::files::list(&root.join("configs")).unwrap().iter().filter(|p| !p.ends_with("inversion.toml"))
    {
        let by_name = Source::open(crate::base::files::stem(path).as_ref()).unwrap();
        assert_eq!(by_name.resolve().unwrap().model, Source::read(path).unwrap().resolve().unwrap().model);
    }
    let manual = std::fs::read_to_string(root.join("docs/config.md")).unwrap();
    for section in ["data", "features", "model", "training", "validation", "tune"] {
        let message = error(&format!("{section}.zzz = 1"), &[]);
        for key in message.split("(known: ").nth(1).unwrap().trim_end_matches(')').split(", ") {
            assert!(manual.contains(&format!("`{key}`")), "{section}.{key} is not in docs/config.md");
        }
    }
}
