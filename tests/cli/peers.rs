//! Checks against independent tools, most of them on real data. Each runs one file of `tests/peers`, and needs the
//! packages of `scripts/requirements-dev.txt` and the reference data in `WELLSONIC_DATA`.

use crate::support::{ROOT, Scratch};

macro_rules! peers {
    ($($name:ident),*) => {$(
        #[test]
        #[ignore = "needs WELLSONIC_DATA and the Python packages"]
        fn $name() {
            let data = std::env::var("WELLSONIC_DATA").expect("WELLSONIC_DATA names the folder of reference data");
            let data = std::path::absolute(data).unwrap();
            let file = format!("{ROOT}/tests/peers/test_{}.py", stringify!($name));
            let pytest = format!("WELLSONIC_DATA='{}' python3 -m pytest -q -p no:cacheprovider '{file}'", data.display());
            Scratch::empty().ok(&pytest);
        }
    )*};
}

peers!(
    lasio, dlis, workbooks, parquet, networks, layers, classical, real_wells, mending, seismic, well_path, browser,
    review, onnx
);
