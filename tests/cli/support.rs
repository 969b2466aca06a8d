//! A scratch folder with a small field, ways to run the programs in it, and a LAS reader that is not the product's.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const ROWS: usize = 400;

/// A tiny CNN-GRU, which `--set model.kind=…` turns into any other kind.
const CONFIG: &str = r#"
data.wells = ["wells"]
model = { window = 32, filters = [8], kernels = [3], recurrent = [6], dense = [8], dropout = 0.1 }
training = { max_epochs = 6, batch_size = 16, steps_per_epoch = 8, learning_rate = 0.01 }
"#;

/// Curves in file order, the first being depth; null is NaN.
#[derive(Clone, Debug)]
pub struct Las {
    pub name: String,
    pub curves: Vec<(String, Vec<f64>)>,
}

impl Las {
    /// DTC and DTS follow from neutron, density and gamma ray, with a little noise.
    pub fn simulated(number: u64) -> Self {
        let (mut rng, mut shale, mut porosity) = (rand_pcg::Pcg64Mcg::seed_from_u64(number), 0.5, 0.2);
        let names = ["DEPT.M", "GR.GAPI", "ILD.OHMM", "NPHI.V/V", "RHOB.G/C3", "DT.US/F", "DTS.US/F"];
        let mut curves: Vec<(String, Vec<f64>)> = names.iter().map(|name| (name.to_string(), Vec::new())).collect();
        for row in 0..ROWS {
            if rng.random_bool(0.12) {
                (shale, porosity) = (rng.random_range(0.0..1.0), rng.random_range(0.05..0.35));
            }
            let (depth, dtc) = (1000.0 + 0.5 * row as f64, 55.0 + 130.0 * porosity + 25.0 * shale * shale);
            let logs =
                [20.0 + 110.0 * shale, 0.1 / (porosity * porosity), porosity + 0.15 * shale, 2.65 - 1.6 * porosity];
            let noisy =
                logs.into_iter().chain([dtc, dtc * (1.6 + 0.4 * shale)]).map(|v| v * rng.random_range(0.99..1.01));
            for (curve, value) in curves.iter_mut().zip([depth].into_iter().chain(noisy)) {
                curve.1.push((value * 1e4_f64).round() / 1e4);
            }
        }
        Self { name: format!("W-{number}"), curves }
    }

    fn find(&self, mnemonic: &str) -> Option<usize> {
        self.curves.iter().position(|curve| curve.0.split('.').next() == Some(mnemonic))
    }

    pub fn without(mut self, mnemonics: &[&str]) -> Self {
        mnemonics.iter().for_each(|mnemonic| _ = self.curves.remove(self.find(mnemonic).unwrap()));
        self
    }

    pub fn rows(mut self, rows: impl Iterator<Item = usize> + Clone) -> Self {
        self.curves.iter_mut().for_each(|curve| curve.1 = rows.clone().map(|row| curve.1[row]).collect());
        self
    }

    pub fn text(&self) -> String {
        let mut text =
            format!("~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. {} :\nFLD. Test field :\n~C\n", self.name);
        self.curves.iter().for_each(|curve| text += &format!("{} :\n", curve.0));
        text += "~A\n";
        for row in 0..self.curves[0].1.len() {
            let cell =
                |curve: &(String, Vec<f64>)| if curve.1[row].is_nan() { -999.25 } else { curve.1[row] }.to_string();
            text += &(self.curves.iter().map(cell).collect::<Vec<_>>().join(" ") + "\n");
        }
        text
    }

    /// Panics unless every row is whole.
    pub fn parse(text: &str) -> Self {
        let section = |letter: char| {
            let lines = text.lines().skip_while(move |line| !line.starts_with(&format!("~{letter}"))).skip(1);
            lines.take_while(|line| !line.starts_with('~')).filter(|line| !line.starts_with('#'))
        };
        let mut curves: Vec<(String, Vec<f64>)> =
            section('C').map(|line| (line.split(':').next().unwrap().replace(' ', ""), Vec::new())).collect();
        for line in section('A') {
            let values: Vec<f64> = line.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
            assert_eq!(values.len(), curves.len());
            curves.iter_mut().zip(values).for_each(|(curve, v)| curve.1.push(if v == -999.25 { f64::NAN } else { v }));
        }
        Self { name: String::new(), curves }
    }
}

impl std::ops::Index<&str> for Las {
    type Output = Vec<f64>;

    fn index(&self, mnemonic: &str) -> &Vec<f64> {
        &self.curves[self.find(mnemonic).unwrap_or_else(|| panic!("no curve {mnemonic}"))].1
    }
}

impl std::ops::IndexMut<&str> for Las {
    fn index_mut(&mut self, mnemonic: &str) -> &mut Vec<f64> {
        let column = self.find(mnemonic).unwrap();
        &mut self.curves[column].1
    }
}

pub fn rmse(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

/// The share of a scored well's DT that lies between P10 and P90.
pub fn coverage(scored: &Las) -> f64 {
    let is_inside = |row: &usize| (scored["DTC_P10"][*row]..=scored["DTC_P90"][*row]).contains(&scored["DT"][*row]);
    (0..scored["DT"].len()).filter(is_inside).count() as f64 / scored["DT"].len() as f64
}

/// The warnings about the files themselves. Wells made from a formula need not suit a built-in model.
pub fn reading_warnings(said: &str) -> Vec<&str> {
    said.lines().filter(|line| line.starts_with("warning") && !line.contains("`wellsonic adapt`")).collect()
}

/// This process's PATH, with the programs under test first.
pub fn search_path() -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_wellsonic")).parent().unwrap();
    format!("{}:{}", folder.display(), std::env::var("PATH").unwrap())
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `c.toml`, and `wells/w1.las` and so on.
    pub fn field(wells: u64) -> Self {
        let scratch = Self::empty();
        scratch.write("c.toml", CONFIG);
        (1..=wells).for_each(|number| scratch.write(&format!("wells/w{number}.las"), Las::simulated(number).text()));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn las(&self, name: &str) -> Las {
        Las::parse(&self.text(name))
    }

    /// A scored LAS file without the items that name its model, and without the section that they may have added.
    pub fn without_provenance(&self, name: &str) -> String {
        let is_kept = |line: &&str| !line.trim_start().starts_with("WS_") && !line.starts_with("~Parameter");
        self.text(name).lines().filter(is_kept).collect::<Vec<_>>().join("\n")
    }

    /// A column of a table, with NaN where a row has no number in it.
    pub fn column(&self, name: &str, heading: &str) -> Vec<f64> {
        let delimiter = if self.text(name).contains('\t') { b'\t' } else { b',' };
        let mut table =
            csv::ReaderBuilder::new().delimiter(delimiter).flexible(true).from_path(self.path(name)).unwrap();
        let column = table.headers().unwrap().iter().position(|own| own == heading).expect(heading);
        table
            .records()
            .map(|row| row.unwrap().get(column).and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN))
            .collect()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// What a command prints, which must be JSON and nothing else.
    #[track_caller]
    pub fn printed_json(&self, code: i32, line: &str) -> Value {
        self.ends_with(code, &format!("{line} > printed.json"));
        self.json("printed.json")
    }

    /// The first fit's parameters, by name.
    pub fn weights(&self, run: &str) -> BTreeMap<String, Vec<u8>> {
        let bytes = self.bytes(&format!("{run}/model/weights.safetensors"));
        let tensors = safetensors::SafeTensors::deserialize(&bytes).unwrap().tensors().into_iter();
        tensors.filter_map(|(name, values)| Some((name.strip_prefix("0.0.")?.into(), values.data().into()))).collect()
    }

    pub fn blind_rmse(&self, run: &str, target: &str) -> f64 {
        self.json(&format!("{run}/metrics.json"))["summary"][target]["rmse"].as_f64().unwrap()
    }

    /// The files of a folder that are not hidden, by name.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().map(Result::unwrap);
        let named = entries.map(|entry| (entry.file_name().into_string().unwrap(), entry.path()));
        named.filter(|(name, _)| !name.starts_with('.')).map(|(name, path)| (name, fs::read(path).unwrap())).collect()
    }

    /// A shell line, to be run here.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-ec", line]).current_dir(self.path("")).env("PATH", search_path()).stdin(Stdio::null());
        command
    }

    /// Gives stdout and stderr together.
    #[track_caller]
    pub fn ends_with(&self, code: i32, line: &str) -> String {
        checked(self.command(line).output().unwrap(), code, line)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.ends_with(0, line)
    }

    #[track_caller]
    pub fn says(&self, code: i32, line: &str, expected: &[&str]) {
        let said = self.ends_with(code, line);
        assert!(expected.iter().all(|part| said.contains(part)), "`{line}` should say {expected:?}, but said:\n{said}");
    }

    /// The program itself, not a shell around it, so that a signal reaches it.
    pub fn spawn(&self, line: &str) -> Child {
        self.command(&format!("exec {line}")).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    }

    pub fn wait_for(&self, name: &str) {
        let start = Instant::now();
        while !self.path(name).exists() {
            assert!(start.elapsed() < Duration::from_secs(120), "{name} never appeared");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

#[track_caller]
pub fn checked(output: Output, code: i32, line: &str) -> String {
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.code() == Some(code) && !said.contains("panicked"), "`{line}`: {}\n{said}", output.status);
    said
}
