//! `wellsonic init`

use std::path::{Path, PathBuf};

use toml::Value;

use super::options::{Expanded, Global, Reading, data_of, expand_inputs};
use super::outcome::Outcome;
use super::{batch_warnings, console};
use crate::base::diagnostic::{self, Result, bail, changes_numbers, ensure};
use crate::base::files;
use crate::base::options::Section;
use crate::config::presets;
use crate::formats::WellFile;
use crate::model::inputs::standard::standard_logs;
use crate::outputs::{Inputs, NamedFile};
use crate::well::{name_key, names};

/// Write a commented config from the curves that some wells have
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic init wells/ --out wellsonic.toml")]
pub struct Args {
    /// LAS files or tables, folders of them, or globs
    #[arg(required = true, value_name = "WELLS")]
    wells: Vec<PathBuf>,
    /// The config to write
    #[arg(long, value_name = "FILE", default_value = "wellsonic.toml")]
    out: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

/// A well's identity and its standard curves.
type Found = (String, Vec<&'static str>);

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let data = data_of(&args.reading.0)?;
    let Expanded { paths, unmatched } = expand_inputs(&args.wells, &data, &[]);
    if unmatched.is_empty() {
        // Training would refuse them.
        data.named_well_files(&args.wells, &mut Vec::new())?;
    }
    let mut failed = unmatched.len();
    let output = NamedFile::claim(&args.out, &Inputs::of(paths.iter().chain(data.tables())), global.existing(false)?)?;
    let mut found = Vec::<Found>::new();
    let naming = data.read_naming()?;
    for path in &paths {
        let Ok(files) = WellFile::read_all(path, &data.read_options()).inspect_err(console::error) else {
            failed += 1;
            continue;
        };
        for (file, well) in WellFile::all_wells(&files) {
            let (mut logs, errors) = standard_logs(&well, &naming);
            logs.warnings.extend(errors.into_iter().map(|error| changes_numbers!(error.code(), error)));
            batch_warnings::hold(diagnostic::placed(&logs.warnings, file.place(&well)));
            found.push((
                name_key(&well.name),
                names::STANDARD.iter().map(|s| s.name).filter(|name| logs.has_valid(name)).collect(),
            ));
        }
    }
    batch_warnings::release();
    let outcome = Outcome::of_batch(found.len(), failed)?;
    let folder = std::path::absolute(&args.out)?.with_file_name("");
    let relative = |path: &PathBuf| {
        std::path::absolute(path).map(|path| path.strip_prefix(&folder).map_or(path.clone(), Path::to_owned))
    };
    let wells = args
        .wells
        .iter()
        .map(|path| Ok(Some(files::to_text(&relative(path)?)).filter(|p| !p.is_empty()).unwrap_or(".".into())));
    // How the files had to be read belongs in the config too.
    let reading: String = data.given()?.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    let text = config_text(&found, wells.collect::<Result<_>>()?, &reading)?;
    output.commit(files::stage(&args.out, |out| Ok(out.write_all(text.as_bytes())?))?)?;
    console::say(format!("wrote {0}; next: wellsonic train {0} --out run", args.out.display()));
    Ok(outcome)
}

fn config_text(found: &[Found], wells: Vec<String>, reading: &str) -> Result<String> {
    let with = |curves: &[&str]| {
        let having = found.iter().filter(|(_, own)| curves.iter().all(|curve| own.contains(curve)));
        having.map(|(name, _)| name).collect::<std::collections::BTreeSet<_>>().len()
    };
    let main = ["DTC", "DTS"].into_iter().find(|target| with(&[target]) > 0);
    let Some(main) = main else {
        bail!(
            "no well has a sonic log to learn from; map one with --curve DTC=MNEMONIC, or score these wells with wellsonic-infer"
        )
    };
    let count = with(&[main]);
    let targets: Vec<&str> = ["DTC", "DTS"].into_iter().filter(|target| with(&[target]) >= count.min(3)).collect();
    let common = |curve: &&str| 2 * with(&[main, curve]) >= count;
    let resistivity = ["RDEP", "RMED", "RSHA"].into_iter().find(common).unwrap_or("RDEP");
    let inputs: Vec<&str> = ["GR", resistivity, "NPHI", "RHOB", "DEPTH"].into_iter().filter(common).collect();
    ensure!(
        inputs.iter().any(|input| *input != "DEPTH"),
        "the wells with {main} have no GR, resistivity, NPHI or RHOB in common; map them with --curve NAME=MNEMONIC"
    );
    let any_subset = targets.len() > 1 || with(&[&inputs[..], &[main]].concat()) < count;
    let uses = if targets.len() > 1 {
        "uses = { DTS = [\"DTC\"] }  # DTS may use measured DTC where there is some\n"
    } else {
        ""
    };
    let scheme = match count {
        1 => "\"within-well\"  # one well cannot be validated blind, so the scores will be optimistic",
        2..=10 => "\"leave-one-well-out\"  # or grouped-k-fold, blind-wells, within-well, none",
        _ => "\"grouped-k-fold\"  # 5 folds; leave-one-well-out trains once per well",
    };
    let seen: Vec<String> = names::STANDARD
        .iter()
        .filter(|s| with(&[s.name]) > 0)
        .map(|s| format!("#   {:6} in {} well(s)\n", s.name, with(&[s.name])))
        .collect();
    let method = tuned_sections(&inputs);
    let [wells, inputs, targets] = [Value::from(wells), inputs.into(), targets.into()];
    Ok(format!(
        "# Standard curves found:\n{}seed = 1\n\n[data]\nwells = {wells}  # relative to this file\ninputs = {inputs}\ntargets = {targets}\n\
         missing_inputs = {any_subset}  # true trains one model for any subset of the inputs\n{uses}{reading}\
         mask_bad_hole = false  # true learns nothing where the hole is washed out\n\n\
         {method}[validation]\nscheme = {scheme}\n",
        seen.concat()
    ))
}

/// The features, the model and the training of the preset `cnn_gru`, less what `inputs` cannot give.
fn tuned_sections(inputs: &[&str]) -> String {
    let has_porosities = inputs.contains(&"NPHI") && inputs.contains(&"RHOB");
    let lines = presets::text("cnn_gru").unwrap_or_default().split_inclusive('\n');
    let sections = lines.skip_while(|line| !line.starts_with("[features]"));
    let sections = sections.take_while(|line| !line.starts_with("[validation]"));
    sections.filter(|line| has_porosities || !line.starts_with("separation")).collect()
}
