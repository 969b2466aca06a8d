"""ONNX Runtime gives the program's predictions from an exported graph."""

import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest

from programs import ROOT, run, train

BRIEF = ["validation.scheme=none", "validation.inner_folds=2"]
FEW_STEPS = [*BRIEF, "training.max_epochs=3", "training.steps_per_epoch=20", "training.learning_rate=0.005"]
FEW_TREES = [*BRIEF, "model.trees=40"]
LAYERS = """model.layers=[{type='conv',filters=8,kernel=4,dilation=2},{type='attention',heads=2},{type='norm'},
    {type='residual',layers=[{type='gru',units=4},{type='dropout'}]},{type='lstm',units=5,bidirectional=false}]"""
EVERY_FEATURE = """features={context=[4,25],robust_context=[9],lags=[-2,1],differences=[['NPHI','RHOB']],clusters=3,
    shale_volume=true,gamma_index=true,separation=true,winsorize=0.01}"""
LOGS = ["GR", "RDEP", "NPHI", "RHOB"]


def exported(model, folder):
    said = run("wellsonic", "export", model, "--out", folder / "model.onnx").stdout
    onnx.checker.check_model(folder / "model.onnx", full_check=True)
    session = onnxruntime.InferenceSession(folder / "model.onnx")
    outside = session.get_modelmeta().custom_metadata_map["outside"]
    assert "screening" in outside and "P10" in outside and outside in said
    return session


def check(model, session, table, folder, *options, **others):
    """The table is scored with every measurement kept, so that it is clean by definition."""
    table.to_csv(folder / "well.csv", index=False, float_format="%.10g")
    keep = pd.DataFrame({"well": "well", "curve": table.columns.intersection([*LOGS, "DTC"]), "action": "keep"})
    keep.assign(top_md_m=0, base_md_m=9000).to_csv(folder / "keep.csv", index=False)
    flags = ["--force", "--model", model, "--bad-intervals", folder / "keep.csv", "--out", folder / "scored"]
    run("wellsonic-infer", *flags, *options, folder / "well.csv")
    ours = pd.read_csv(folder / "scored/well.csv")

    columns = {"BURIAL": table.DEPTH} | dict(table.items())
    feed = {}
    for name in (port.name for port in session.get_inputs() if port.name not in others):
        values = columns.get(name, table.DEPTH * np.nan)
        feed[name] = values.to_numpy(np.float32 if pd.api.types.is_numeric_dtype(values) else object)
    for port, theirs in zip(session.get_outputs(), session.run(None, feed | others)):
        assert theirs.dtype == np.float32
        assert len(table) < 50 or ours[port.name].std() > 0.1, "a flat curve would agree whatever the graph does"
        np.testing.assert_allclose(theirs, ours[port.name], atol=0.01, rtol=0)


def on_grid(table, step_m, first_step=8007):
    return table.assign(DEPTH=(step_m * (first_step + np.arange(len(table)))).round(4))


def with_gaps(table):
    table = table.copy()
    table.loc[:40, LOGS] = table.loc[200:260, "RHOB"] = table.loc[300:420, "DTC"] = np.nan
    return table


def with_few_logs(table):
    table = table.copy()
    table.loc[480:, ["NPHI", "RHOB"]] = np.nan
    return table


@pytest.mark.parametrize(
    "preset, settings",
    [
        ("cnn_gru", [*FEW_STEPS, "validation.inner_folds=3", "data.targets=DTC,DTS", "training.loss=quantile"]),
        ("bilstm", [*FEW_STEPS, "model.window=75", "data.scaling=per-well"]),
        ("bilstm", [*FEW_STEPS, "model.kind=lstm", "model.output=last", "model.window=6"]),
        ("dnn", [*FEW_STEPS, EVERY_FEATURE]),
        ("layers", [*FEW_STEPS, LAYERS, "data.missing_inputs=true"]),
        ("dnn", [*FEW_STEPS, "model.kind=unet", "model.window=75", "model.filters=[9,5,7]", "model.kernels=[5,3,3]"]),
        ("dnn", [*FEW_TREES, "model.kind=gradient-boosting", EVERY_FEATURE, "data.missing_inputs=true"]),
        ("dnn", [*FEW_TREES, "model.kind=random-forest"]),
        ("dnn", [*BRIEF, "model.kind=linear", "data.log_targets=true"]),
    ],
)
def test_each_kind_agrees_in_a_well_of_any_length(preset, settings, clean_wells, tmp_path):
    folder, tables = clean_wells
    train(preset, folder, tmp_path / "run", *settings)
    session, table = exported(tmp_path / "run", tmp_path), on_grid(tables[2], 0.5)
    for well in table, with_gaps(table), table[5:42], table[:1]:
        check(tmp_path / "run", session, well, tmp_path)


def brief_best(folder):
    text = (ROOT / "configs/best.toml").read_text().replace("trees = 800", "trees = 30")
    for epochs in 50, 45, 12:
        text = text.replace(f"max_epochs = {epochs}", "max_epochs = 1")
    (folder / "best.toml").write_text(text)
    return folder / "best"


def test_the_recommended_ensemble_agrees_with_a_measured_sonic_and_without(clean_wells, tmp_path):
    folder, tables = clean_wells
    train(brief_best(tmp_path), folder, tmp_path / "run", *BRIEF)
    session, table = exported(tmp_path / "run", tmp_path), on_grid(tables[1], 0.3)
    assert [port.name for port in session.get_inputs()] == [*LOGS, "BURIAL", "DTC"]
    for well in table, with_gaps(table), table[["DEPTH", "GR"]]:
        check(tmp_path / "run", session, well, tmp_path)
    at_sea = table.assign(BURIAL=(table.DEPTH - 410).round(4))
    check(tmp_path / "run", session, at_sea, tmp_path, DEPTH=table.DEPTH.to_numpy(np.float32))


def test_tops_sites_and_categories_are_inputs_too(clean_wells, tmp_path):
    (tmp_path / "wells").mkdir()
    site = {"WATER_DEPTH_M": [100, 180, 300], "LATITUDE_DEG": [60.1, 60.3, 60.2], "LONGITUDE_DEG": [2.5, 2.4, 2.9]}
    tables = []
    for number, table in enumerate(clean_wells[1]):
        own = {name: values[number] for name, values in site.items()}
        tables.append(on_grid(table, 0.3).assign(ROCK=np.where(table.GR > table.GR.median(), "shale", "sand"), **own))
        tables[-1]["RUN"] = np.where(table.index < 200, "1.0", "2.0")
        tables[-1].to_csv(tmp_path / f"wells/w{number}.csv", index=False)
    names, tops_m = np.array(["Upper", "Middle", "Lower"], object), np.array([2410.0, 2460.0, 2533.37])
    tops = pd.DataFrame({"formation": names, "top_md_m": tops_m})
    pd.concat(tops.assign(well=well) for well in ["w0", "w1", "w2", "well"]).to_csv(tmp_path / "tops.csv", index=False)
    inputs = ",".join([*LOGS, "DEPTH", "ROCK", "RUN", *site])
    settings = [*BRIEF, f"data.inputs={inputs}", "data.categories=['RUN']", f"data.tops={tmp_path / 'tops.csv'}"]
    train(brief_best(tmp_path), tmp_path / "wells", tmp_path / "run", *settings)

    session = exported(tmp_path / "run", tmp_path)
    for well in tables[0].assign(LATITUDE_DEG=60.25), tables[1].assign(LATITUDE_DEG=-13.5, ROCK="coal"):
        check(tmp_path / "run", session, well, tmp_path, "--tops", tmp_path / "tops.csv", TOPS=names, TOPS_MD_M=tops_m)
    bare = tables[2].drop(columns=list(site)).assign(WATER_DEPTH_M=-999.25)
    check(tmp_path / "run", session, bare, tmp_path, TOPS=names[:0], TOPS_MD_M=tops_m[:0])


def test_a_built_in_model_agrees_and_so_does_one_that_is_adapted_from_it(clean_wells, tmp_path):
    _, tables = clean_wells
    (tmp_path / "wells").mkdir()
    for number, table in enumerate(tables):
        with_few_logs(table).to_csv(tmp_path / f"wells/w{number}.csv", index=False)
    run("wellsonic", "adapt", tmp_path / "wells", "--model", "north-sea", "--out", tmp_path / "local")
    assert '"log_counts"' in (tmp_path / "local/model/model.json").read_text()
    for name, model in ("built-in", "north-sea"), ("adapted", tmp_path / "local/model"):
        (tmp_path / name).mkdir()
        session = exported(model, tmp_path / name)
        table = on_grid(tables[2], float(session.get_modelmeta().custom_metadata_map["step_m"]))
        check(model, session, with_few_logs(with_gaps(table)), tmp_path / name)
