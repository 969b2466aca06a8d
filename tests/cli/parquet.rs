//! Parquet as the programs write and read it. `tests/peers/test_parquet.py` sets both against pyarrow.

use rand::{RngExt, SeedableRng};

use crate::support::{Las, Scratch, checked, rmse};

#[test]
fn a_table_of_wells_trains_and_scores_as_its_las_files_do() {
    let field = Scratch::field(3);
    let train = "wellsonic train c.toml --set model.kind=linear";
    field.ok(&format!("wellsonic convert wells field.parquet; {train} --out a; {train} --wells field.parquet --out b"));
    assert_eq!(field.blind_rmse("a", "DTC"), field.blind_rmse("b", "DTC"));
    field.ok("wellsonic-infer --model a --out filled field.parquet wells/w1.las");
    field.ok("wellsonic convert filled/field.parquet filled.csv");
    let expected = &field.las("filled/w1.las")["DTC_PRED"];
    let after_units = &field.column("filled.csv", "DTC_PRED")[1..];
    assert!(rmse(&after_units[..expected.len()], expected) < 1e-3);
}

#[test]
fn a_damaged_file_is_named_and_nothing_is_half_written() {
    let field = Scratch::field(2);
    field.ok("wellsonic train c.toml --set model.kind=linear --set validation.scheme=none --out run");
    field.write("short.las", Las::simulated(5).rows(0..20).text());
    field.ok("wellsonic convert short.las whole.parquet");
    let (whole, mut rng) = (field.bytes("whole.parquet"), rand_pcg::Pcg64Mcg::seed_from_u64(1));
    let mut refused = 0;
    for case in 0..120 {
        let (mut bytes, at) = (whole.clone(), rng.random_range(0..whole.len()));
        match case % 4 {
            0 => bytes.truncate(at),
            _ => bytes[at] = rng.random(),
        }
        field.write("damaged.parquet", bytes);
        let line = format!("wellsonic-infer --model run --out out{case} damaged.parquet");
        let output = field.command(&line).output().unwrap();
        let code = output.status.code().filter(|code| (0..=2).contains(code)).expect(&line);
        let said = checked(output, code, &line);
        assert_eq!(field.path(&format!("out{case}/damaged.parquet")).exists(), code == 0, "{said}");
        assert!(code == 0 || said.contains("damaged.parquet"), "{said}");
        refused += usize::from(code != 0);
    }
    assert!(refused >= 30);
}
