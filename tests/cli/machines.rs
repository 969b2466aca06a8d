//! Paths, line ends and shells as other people's machines have them.

use crate::support::{ROOT, Scratch};

const LINE: &str = "--set model.kind=linear";

#[test]
fn brackets_in_a_path_are_no_pattern_and_resource_forks_are_no_wells() {
    let field = Scratch::field(2);
    field.write("wells/._w1.las", b"\0\x05\x16\x07\0\x02\0\0Mac OS X");
    field.write("c.toml", "data.wells = ['wells/*.las']");
    field.ok("mkdir 'field [2]'; mv c.toml wells 'field [2]'");
    field.ok(&format!("wellsonic train 'field [2]/c.toml' {LINE} --out 'run [a]'"));
    field.ok("wellsonic-infer 'field [2]/wells/*' --model 'run [a]' --out out");
    assert_eq!((field.files("run [a]/blind").len(), field.files("out").len()), (2, 2));
}

#[test]
fn a_tilde_after_a_flag_is_the_home_folder() {
    let field = Scratch::field(1);
    field.ok("mkdir home; HOME=$PWD/home wellsonic-infer wells/w1.las --out='~/filled'");
    assert_eq!(field.files("home/filled").len(), 1);
}

#[test]
fn a_tilde_is_the_home_folder() {
    let field = Scratch::field(2);
    field.write("sites.csv", "well,water_depth_m\nW-1,70\nW-2,80\n");
    field.write("far/c.toml", "data.wells = ['~/wells']\ndata.sites = '~/sites.csv'");
    field.ok(&format!("export HOME=$PWD; cd far; wellsonic train c.toml {LINE} --out run"));
    field.ok("export HOME=$PWD; cd far; wellsonic-infer '~/wells/w1*' --sites=~/sites.csv --out out");
    assert!(field.text("far/out/w1.las").contains("water_depth_m=70"));
}

#[cfg(target_os = "linux")]
#[test]
fn names_need_not_be_utf_8() {
    let field = Scratch::field(2);
    field.ok(&format!(
        "name=$(printf 'Tr\\370ll'); mkdir $name; mv c.toml wells $name; cd $name; mv wells/w1.las wells/$name.las
         wellsonic train c.toml {LINE} --out run; test -f run/blind/$name.las
         wellsonic train run/config.toml --resume --out run; wellsonic explain run
         wellsonic init ../$name/wells --out own.toml; wellsonic train own.toml --wells wells/*.las --dry-run
         wellsonic-infer 'wells/*.las' --model run --report --out out; test -f out/$name.las"
    ));
}

#[test]
fn line_ends_do_not_change_a_models_identity() {
    let field = Scratch::field(2);
    field.ok(&format!("wellsonic train c.toml {LINE} --out run; wellsonic-infer wells/w1.las --model run --out a"));
    field.write("run/model/model.json", field.text("run/model/model.json").replace('\n', "\r\n"));
    field.ok("wellsonic-infer wells/w1.las --model run --out b");
    assert_eq!(field.text("a/w1.las"), field.text("b/w1.las"));
}

/// Bash before 4.4 refuses to expand an empty array. The stand-in for `sbatch` fails where it would.
#[test]
fn the_slurm_script_expands_no_empty_array() {
    let field = Scratch::field(2);
    field.write(
        "sbatch.sh",
        r#"sbatch() { [ "${#options[@]}" -gt 0 ] && echo "$*" >>calls && cat >/dev/null && echo '7;cluster'; }"#,
    );
    let script = format!("BASH_ENV=sbatch.sh bash '{ROOT}/scripts/slurm_train.sh' c.toml --out run");
    assert_eq!(field.ok(&script), "7 7\n");
    field.ok(&format!("SBATCH_OPTIONS='-c 8' {script}"));
    assert!(field.text("calls").lines().nth(2).unwrap().starts_with("--parsable -c 8 --job-name"));
}
