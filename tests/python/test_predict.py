import html
import multiprocessing
import pickle
import sys
import warnings
from pathlib import Path

import lasio
import numpy as np
import pandas as pd
import pytest
import welly

import wellsonic

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def expected(paths, program, tmp_path_factory):
    out = tmp_path_factory.mktemp("scored")
    program("wellsonic-infer", paths[0], "--out", out, "--water-depth-m", 300, "--calibrate", "--derived")
    return lasio.read(out / paths[0].name).df().iloc[:, len(lasio.read(paths[0]).curves) - 1 :]


def with_units(path):
    las = lasio.read(path)
    frame = las.df()
    frame.attrs["units"] = {curve.mnemonic: curve.unit for curve in las.curves}
    return frame


@pytest.mark.parametrize("form", [str, Path, lasio.read, lambda path: welly.Well.from_las(str(path)), with_units])
def test_every_form_of_a_well_gives_the_programs_numbers(form, paths, model, expected):
    found = model.predict(form(paths[0]), water_depth_m=300, calibrate=True, derived=True)
    assert list(found.columns) == list(expected.columns) and "PR_FILL" in found
    np.testing.assert_array_equal(found.index, expected.index)
    np.testing.assert_array_equal(found, expected)
    assert found.attrs["units"]["DTC_PRED"] == "us/ft" and found.attrs["provenance"]["sha256"] == model.checksum


@pytest.mark.parametrize("targets", ["RHOB,NPHI", ["nphi", "RHOB"]])
def test_density_is_the_programs_also_from_a_pickled_model(targets, paths, model, program, tmp_path):
    program("wellsonic-infer", paths[0], "--out", tmp_path, "--targets", "RHOB,NPHI")
    found = pickle.loads(pickle.dumps(model)).predict(paths[0], targets=targets)
    assert "RHOB_P90" in found and "DTC_PRED" not in found
    np.testing.assert_array_equal(found, lasio.read(tmp_path / paths[0].name).df()[found.columns])


def test_a_table_of_many_wells_comes_back_on_its_own_index(field, paths, model):
    before = field.copy()
    found = model.predict(field)
    assert found.index.equals(field.index) and field.equals(before)
    for path in paths:
        own = found[field.WELL == path.stem].sort_index()
        np.testing.assert_array_equal(own.DTS_PRED, model.predict(with_units(path)).DTS_PRED)
    by_levels = field.set_index(["WELL", "DEPT"])
    assert model.predict(by_levels).index.equals(by_levels.index)
    np.testing.assert_array_equal(model.predict(by_levels), found)


def test_folders_and_lists_are_indexed_by_well_and_depth(demo, paths, model):
    found = model.predict(demo / "wells")
    assert found.index.names == ["WELL", "DEPT"]
    listed = model.predict([paths[0], lasio.read(paths[1])])
    pd.testing.assert_frame_equal(pd.DataFrame(listed), found.iloc[: len(listed)])


def test_a_collection_is_indexed_by_well_whatever_its_size_and_a_dict_by_its_keys(paths, model):
    assert list(model.predict({"mine": paths[0]}).index.unique("WELL")) == ["mine"]
    with pytest.warns(wellsonic.DataWarning, match="several inputs are called"):
        wellsonic.read([paths[0], paths[0]])


@pytest.fixture
def at_sea(paths, tmp_path):
    """Two wells whose headers differ in all that a table cannot hold."""
    for path, items in zip(paths, ["MATR. SAND :\nWD.M 400 :\nEKB.M 30 :", "MATR. DOLO :\nEGL.FT 900 :"]):
        (tmp_path / path.name).write_text(path.read_text().replace("~C", f"~Parameter\n{items}\n~C"))
    return sorted(tmp_path.glob("*.las"))


@pytest.mark.parametrize("standard", [False, True])
def test_reading_keeps_what_the_header_says(at_sea, paths, model, standard):
    assert wellsonic.read(at_sea[0], standard=standard).attrs["site"]["water_depth_m"] == 400
    assert (model.predict(at_sea[0]).DTC_PRED - model.predict(paths[0]).DTC_PRED).abs().mean() > 1
    for wells in (at_sea[0], at_sea):
        logs = wellsonic.read(wells, standard=standard)
        np.testing.assert_allclose(model.predict(logs), model.predict(wells), atol=2e-3)


def test_sites_may_be_a_file_a_frame_or_a_dict_and_are_recorded(paths, model, tmp_path):
    name = wellsonic.read(paths[0]).attrs["name"]
    table = pd.DataFrame({"well": [name], "water_depth_m": [400.0], "operator": ["Acme"]})
    table.to_csv(tmp_path / "sites.csv", index=False)
    for sites in (tmp_path / "sites.csv", table, table.set_index("well"), table.set_index("well").to_dict("index")):
        found = model.predict(paths[0], sites=sites)
        np.testing.assert_array_equal(found, model.predict(paths[0], water_depth_m=400))
        used = found.attrs["used"][name]
        assert used["site"]["columns"] == {"operator": "Acme"} and used["curves"]["RDEP"] == ["ILD"]


def test_a_row_without_a_depth_costs_only_itself(paths, model):
    logs = wellsonic.read(paths[0], standard=True).reset_index()
    logs.loc[len(logs)] = np.nan
    for frame in (logs, logs.set_index("DEPTH")):
        found = model.predict(frame).DTC_PRED.to_numpy()
        assert np.isnan(found[-1])
        np.testing.assert_allclose(found[:-1], model.predict(paths[0]).DTC_PRED, atol=2e-3)


def test_a_welly_well_that_was_built_by_hand_is_read_or_clearly_refused(model):
    depths = np.arange(1000.0, 1100.0, 0.5)
    gamma = welly.Curve(60 + 20 * np.sin(depths), index=depths, mnemonic="GR", units="gAPI", index_units="m")
    in_feet = welly.Curve(2.3 + 0 * depths, index=depths / 0.3048, mnemonic="RHOB", index_units="ft")
    assert model.predict(welly.Well({"data": {"GR": gamma}})).DTC_PRED.notna().all()
    for data, words in [({}, "no curves"), ({"GR": gamma, "RHOB": in_feet}, "different units")]:
        with pytest.raises(wellsonic.DataError, match=words):
            model.predict(welly.Well({"data": data}))


def test_the_keys_of_concatenated_tables_are_their_wells(paths, model):
    tables = {path.stem: lasio.read(path).df() for path in paths}
    together = model.predict(pd.concat(tables))
    np.testing.assert_array_equal(together.loc[paths[1].stem], model.predict(tables[paths[1].stem]))


def test_a_mapping_the_wrong_way_round_and_a_misspelt_name_get_warnings(paths, model):
    with pytest.warns(wellsonic.DataWarning, match='curves={"RHOB": "MY_DEN"}'):
        model.predict(paths[0], curves={"my_den": "RHOB"})
    with pytest.warns(wellsonic.DataWarning, match="did you mean DEPTH"):
        model.predict(paths[0], units={"DEPHT": "ft"})


def test_units_and_names_can_be_given(paths, model):
    logs = wellsonic.read(paths[0], standard=True)
    odd = pd.DataFrame({"z": logs.index / 0.3048, "a": logs.GR.array, "b": logs.RHOB.array * 1000})
    found = model.predict(odd, curves={"DEPTH": "z", "GR": "a", "RHOB": "b"}, units={"DEPTH": "ft", "b": "kg/m3"})
    plain = model.predict(logs[["GR", "RHOB"]])
    np.testing.assert_allclose(found.DTC_PRED, plain.DTC_PRED, rtol=1e-3)
    headed = odd.set_axis(["Depth (ft)", "GR [API]", "RHOB.kg/m3"], axis=1).astype({"GR [API]": "Float64"})
    np.testing.assert_array_equal(model.predict(headed), found)


@pytest.mark.parametrize("index", [None, "DEPT", "DEPTH"])
def test_a_table_in_feet_keeps_its_depth_through_reading_and_scoring(index, paths, model):
    logs = wellsonic.read(paths[0]).reset_index()
    logs = logs.assign(DEPT=logs.DEPT / 0.3048).rename(columns={"DEPT": index or "DEPT"})
    logs.attrs["units"][index or "DEPT"] = "ft"
    logs = logs.set_index(index) if index else logs
    for again in (wellsonic.read(logs), wellsonic.read(logs, standard=True), model.predict(logs, keep_logs=True)):
        np.testing.assert_allclose(model.predict(again).DTC_PRED, model.predict(paths[0]).DTC_PRED, atol=0.05)


def test_warnings_point_at_the_caller_and_give_advice_in_python(paths, model):
    with pytest.warns(wellsonic.DataWarning, match=r'read as m .*units=\{"DEPTH": "ft"\}') as caught:
        model.predict(lasio.read(paths[0]).df())
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings(), pytest.raises(wellsonic.WellsonicWarning):
        warnings.simplefilter("error")
        model.predict(with_units(paths[0])[["GR"]])


def test_faults_are_specific_exceptions(paths, model, tmp_path):
    (tmp_path / "bad.las").write_text(paths[0].read_text() + "1 2\n")
    for error, words, call in [
        (FileNotFoundError, "none.las", lambda: model.predict(tmp_path / "none.las")),
        (wellsonic.DataError, r"bad.las: line \d+", lambda: model.predict(tmp_path / "bad.las")),
        (wellsonic.DataError, "no rows", lambda: model.predict(pd.DataFrame({"GR": []}))),
        (wellsonic.DataError, "cannot predict", lambda: model.predict(pd.DataFrame({"DEPTH": [1, 2], "X": [5, 6]}))),
        (wellsonic.ConfigError, "water", lambda: model.predict(paths[0], water_depth_m=-5)),
        (wellsonic.ConfigError, "device", lambda: model.predict(paths[0], device="tpu")),
        (wellsonic.ModelError, "not a model folder", lambda: wellsonic.load(tmp_path)),
        (wellsonic.FileError, "not a model's", lambda: model.save(tmp_path)),
        (TypeError, "not int", lambda: model.predict(5)),
        (TypeError, "unit", lambda: model.predict(paths[0], unit={})),
    ]:
        with pytest.raises(error, match=words):
            call()


def test_a_pickled_or_saved_model_predicts_the_same(paths, model, tmp_path):
    model.save(tmp_path / "saved")
    for copy in (pickle.loads(pickle.dumps(model)), wellsonic.load(tmp_path / "saved")):
        np.testing.assert_array_equal(copy.predict(paths[0]), model.predict(paths[0]))
    name, checksum, structure, weights = model.__reduce__()[1]
    with pytest.raises(wellsonic.ModelError, match="damaged"):
        model.__reduce__()[0](name, checksum, structure, weights[:-1])


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_process_forked_after_scoring_can_score(paths, model):
    first = model.predict(paths[0])
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(model.predict, [paths[0]]).get(120).equals(first)


def test_a_prediction_shows_its_tracks_and_names_stay_text(paths, model):
    shown = model.predict({"<b>&": with_units(paths[0])})._repr_html_()
    assert "<table" in shown and "<iframe sandbox" in shown and "<b>" not in html.unescape(shown.split("<iframe")[1])
    assert "DTC_FILL measured" in shown and type(model.predict(paths[0]).head()) is pd.DataFrame


def test_the_example_plots_a_filled_log(demo, program, tmp_path):
    from matplotlib.image import imread

    program(sys.executable, EXAMPLES / "fill_well.py", *(demo / "new").glob("*.las"), tmp_path / "plot.png")
    red, _, blue = imread(tmp_path / "plot.png")[..., :3].T
    assert (blue > red + 0.1).mean() > 0.02


def test_a_batch_on_dask_gives_the_same_numbers(demo, paths, model, program, tmp_path):
    program(sys.executable, EXAMPLES / "score_on_dask.py", demo / "wells", tmp_path)
    for path in paths:
        np.testing.assert_allclose(pd.read_csv(tmp_path / f"{path.name}.csv", index_col=0), model.predict(path), 1e-12)


def test_a_frame_is_mended_and_timed_by_checkshots_in_memory(model):
    rng = np.random.default_rng(0)
    depth = 2000 + 0.5 * np.arange(1200)
    well = pd.DataFrame({"DEPTH (m)": depth, "GR (gAPI)": rng.uniform(40, 100, 1200), "DT (us/ft)": np.nan})
    well.loc[:199, "DT (us/ft)"] = rng.normal(100, 1, 200)
    well.loc[100:139, "DT (us/ft)"] = 100.0
    shots = pd.DataFrame({"md_m": depth[::200], "owt_s": 1 + (depth[::200] - 2000) / 3048})
    bad = pd.DataFrame({"well": ["A"], "curve": ["DTC"], "top_md_m": [2010], "base_md_m": [2020]})
    table = model.predict({"A": well}, checkshots=shots, bad_intervals=bad)
    assert table.edits.values.tolist() == [
        ["A", "DTC", 2010, 2020, "bad interval", 1],
        ["A", "DTC", 2050, 2069.5, "stuck", 1],
    ]
    np.testing.assert_allclose(table["TWT"].iloc[::200], 2 * shots["owt_s"], atol=1e-4)
    assert model.predict(well, keep_measured=True).edits.empty


def test_warnings_and_errors_have_codes(model):
    well = pd.DataFrame({"DEPTH (m)": 2000 + 0.5 * np.arange(50), "GR": 70 + 30 * np.sin(np.arange(50))})
    with pytest.warns(wellsonic.WellsonicWarning) as caught:
        model.predict(well)
    assert {"site", "missing-input"} <= {own.message.code for own in caught}
    with pytest.raises(wellsonic.DataError) as raised:
        model.predict(well.rename(columns={"GR": "X"}))
    assert raised.value.code == "missing-input"


def test_a_side_table_in_memory_keeps_its_types_and_its_rows():
    well = pd.DataFrame({"DEPTH (m)": [1.0, 2.0], "GR (gAPI)": [40.0, 50.0], "WELL": "#1"})
    # As text, 1.125 could be a thousand and more, and the row a comment.
    sites = pd.DataFrame({"well": ["#1"], "water_depth_m": [1.125]})
    assert wellsonic.read(well, sites=sites).attrs["site"]["water_depth_m"] == 1.125
    with pytest.raises(wellsonic.DataError, match="row 1: a water depth"):
        wellsonic.read(well, sites=sites.assign(water_depth_m=-5))
