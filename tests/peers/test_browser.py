"""Every kind of report in headless Chromium. Set WELLSONIC_SCREENSHOTS to a folder to keep a picture of each."""

from xml.etree import ElementTree

import pytest

from programs import ROOT, data, run, train

NAME = '<b>&"</script>'


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    run("wellsonic", "demo", "--out", out)
    well = out / "wells/simulated-1.las"
    well.write_text(well.read_text().replace("SIMULATED-1", NAME))
    for kind in ("dnn", "linear"):
        train("dnn", out / "wells", out / kind, f"model.kind={kind}", "training.max_epochs=4")
    run("wellsonic", "compare", out / "dnn", out / "linear", "--out", out / "compare")
    (out / "c.toml").write_text(
        "data.wells = ['wells']\nmodel.kind = 'knn'\nsweep.'model.neighbours' = [1, 5, 30]\n"
        "tune = { particles = 3, iterations = 3, space.model.neighbours = { min = 1, max = 99 } }"
    )
    for *command, folder in (
        ["sweep"] * 2,
        ["tune"] * 2,
        *(["analyze", s, "analyze"] for s in ("similarity", "features", "clusters")),
    ):
        run("wellsonic", *command, out / "c.toml", "--out", out / folder)
    return out


@pytest.mark.parametrize("folder", ["run", "dnn", "filled", "compare", "sweep", "tune", "analyze", "tie", "inversion"])
def test_a_report_opens_with_its_answer_and_saves_a_figure(folder, results, show):
    page = show(results / folder)
    assert page.locator("h1 + .answer").count() == 1 and page.locator("b").count() == 0
    assert folder not in ("dnn", "compare", "analyze") or NAME in page.locator("body").inner_text()
    with page.expect_download() as download:
        page.get_by_text("Save as SVG").first.click()
    assert ElementTree.parse(download.value.path()).getroot().tag.endswith("svg")


def test_logs_zoom_and_read_out(results, show):
    page = show(results / "dnn")
    page.select_option("#well", label=NAME)
    tracks = page.locator("#logs svg")
    tracks.scroll_into_view_if_needed()

    def span():
        return float(tracks.get_attribute("data-base")) - float(tracks.get_attribute("data-top"))

    box, whole = tracks.bounding_box(), span()
    page.mouse.move(box["x"] + 300, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 400)
    page.mouse.up()
    assert 0.1 * whole < span() < 0.2 * whole
    page.mouse.move(box["x"] + 300, box["y"] + 500)
    parts = [part.strip() for part in page.inner_text("#readout").split("·")]
    shown = dict(part.rsplit(" ", 1) for part in parts if part[-1].isdigit())
    rows = [line.split() for line in (results / "wells/simulated-1.las").read_text().split("~A")[1].splitlines()[1:]]
    assert float(shown["GR"]) == pytest.approx(
        next(float(r[1]) for r in rows if float(r[0]) == float(shown["MD m"])), rel=1e-3
    )
    page.click("#whole")
    assert span() >= whole


def test_ninety_wells_stay_small(show, tmp_path):
    folder, force = tmp_path / "force", data() / "force2020"
    run(
        "wellsonic",
        "train",
        ROOT / "configs/dnn.toml",
        "--wells",
        force / "train",
        force / "blind",
        "--out",
        folder,
        *(
            f"--set={s}"
            for s in [
                "model.kind=linear",
                "data.inputs=GR,RDEP,DEPTH",
                "data.targets=DTC,DTS",
                f"data.tops={force}/tops.csv",
                "validation.scheme=grouped-k-fold",
                "validation.folds=2",
            ]
        ),
    )
    assert (folder / "report.html").stat().st_size < 15e6 and show(folder).locator("#well option").count() >= 90
