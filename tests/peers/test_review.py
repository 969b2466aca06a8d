"""The review of a scored field in headless Chromium, and what its table does to the next scoring."""

import csv
import io
import json
import random
import re
import shutil
import subprocess

import lasio
import numpy as np
import pandas as pd
import pytest

import wells
from programs import data, run

NAME = '=<b>&", </script> 7'
CAUSE = '=gas, "see" <i>mud log</i>'


def shell(command, folder):
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    (folder / "my wells").mkdir()
    for index, path in enumerate(wells.las_files(data() / "world/kansas")[:8]):
        las = lasio.read(path)
        las.well.WELL.value = NAME if index == 0 else f"Well {index}"
        las["GR"] = las["GR"] * (2.5 if index == 1 else 1)
        las.write(str(folder / "my wells" / path.name), version=2)
    tops = [(f"Well {index}", "Heebner", 700 + 20 * index) for index in (2, 3, 4)]
    pd.DataFrame(tops, columns=["well", "formation", "md_m"]).to_csv(folder / "tops.csv", index=False)
    shell("wellsonic-infer 'my wells' --tops tops.csv --report --out filled", folder)
    return folder


@pytest.fixture
def field(scored, tmp_path):
    return shutil.copytree(scored, tmp_path / "field")


def mended_rows(folder):
    found = set()
    for path in wells.las_files(folder):
        las = lasio.read(path)
        for curve in ("DTC", "DTS"):
            found |= {(las.well.WELL.value, curve, depth) for depth in las.depth_m[las[f"{curve}_FLAG"] >= 256]}
    return found


def rows_of(folder, well, curve, top, base):
    las = next(las for las in map(lasio.read, wells.las_files(folder)) if well == las.well.WELL.value)
    return {(well, curve, depth) for depth in las.depth_m if top - 1e-3 <= depth <= base + 1e-3}


def chosen(page):
    well, curve, top, base = (page.input_value(f"#{name}") for name in ("well", "curve", "top", "base"))
    return well, curve, float(top), float(base)


def go_to_a_long_edit(page):
    page.locator("#review").evaluate("(review) => review.scrollIntoView()")
    while not re.match(r"○ DTC.*replaced\n.* to .* m$", page.inner_text("#queue [aria-current=true]")):
        before = chosen(page)
        page.keyboard.press("n")
        assert chosen(page) != before


def states(page):
    return page.locator("#queue [data-state]").evaluate_all("all => all.map((own) => own.dataset.state)")


def type_in(page, field, text):
    page.fill(f"#{field}", str(text))
    page.keyboard.press("Enter")


def drag(page, x, from_y, to_y):
    page.mouse.move(x, from_y)
    page.mouse.down()
    page.mouse.move(x, to_y, steps=3)
    page.mouse.up()


def save(page, folder):
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def test_one_edit_is_rejected_one_moved_and_one_drawn_and_the_next_scoring_has_just_those_changes(field, show):
    page, before = show(field / "filled"), mended_rows(field / "filled")
    go_to_a_long_edit(page)
    rejected = chosen(page)
    page.keyboard.press("r")

    go_to_a_long_edit(page)
    found, grip = chosen(page), page.locator("[data-end=base] rect").bounding_box()
    drag(page, grip["x"] + 20, grip["y"] + 5, grip["y"] - 40)
    moved = chosen(page)
    assert moved[:3] == found[:3] and found[2] < moved[3] < found[3]

    page.select_option("#well", "Well 3")
    tracks, sonic = page.locator(".tracks svg").bounding_box(), page.get_by_text("DTC_FILL measured").first
    page.keyboard.down("Shift")
    drag(page, sonic.bounding_box()["x"], tracks["y"] + 500, tracks["y"] + 510)
    page.keyboard.up("Shift")
    page.keyboard.type(CAUSE + "\n")
    drawn = chosen(page)
    assert drawn[:2] == ("Well 3", "DTC")

    table = save(page, field)
    shell(page.inner_text("#command"), field)
    rejected, found, moved, drawn = (rows_of(field / "filled", *own) for own in (rejected, found, moved, drawn))
    assert rejected <= before and moved < found <= before and drawn - before
    assert mended_rows(field / "filled") == (before - rejected - found) | moved | drawn

    page = show(field / "filled")
    cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    headings, *rows = page.locator("table", has_text="decided by").locator("tr").evaluate_all(cells)
    decided = pd.DataFrame(rows, columns=headings)
    by_user = decided[decided["decided by"] == "you"]
    assert sorted(by_user.measurement) == ["kept", "kept", "replaced", "replaced"] and len(decided) > 4
    assert sorted(own for own in states(page) if own != "open") == ["changed", "rejected", "yours"]
    assert page.locator("b, i").count() == 0
    assert CAUSE in page.inner_text("#queue") and save(page, field / "again").read_text() == table.read_text()


def test_accepting_every_edit_changes_no_curve(field, show):
    page = show(field / "filled")
    before = {path: lasio.read(path).df() for path in wells.las_files(field / "filled")}
    page.get_by_role("searchbox").fill("replaced")
    page.keyboard.press("Escape")
    page.locator("#review").evaluate("(review) => review.scrollIntoView()")
    for _ in range(page.locator("#queue li").count()):
        page.keyboard.press("a")
    table = pd.read_csv(save(page, field))
    assert len(table) == (
        pd.read_csv(field / "filled/edits.csv").cause != "out of range"
    ).sum() > 20 and f"'{NAME}" in set(table.well)
    shell(page.inner_text("#command"), field)
    for path, curves in before.items():
        pd.testing.assert_frame_equal(lasio.read(path).df(), curves)


def test_an_edit_that_was_accepted_and_applied_can_still_be_shortened(field, show):
    page = show(field / "filled")
    go_to_a_long_edit(page)
    well, curve, top, base = found = chosen(page)
    page.keyboard.press("a")
    save(page, field)
    shell(page.inner_text("#command"), field)
    page = show(field / "filled")
    page.click("#queue [data-state=accepted]")
    type_in(page, "base", top + 2)
    save(page, field)
    shell(page.inner_text("#command"), field)
    still_mended = mended_rows(field / "filled") & rows_of(field / "filled", *found)
    assert base > top + 5 and still_mended == rows_of(field / "filled", *chosen(page))


def test_an_edit_that_passes_over_another_decision_leaves_that_as_it_was(field, show):
    page = show(field / "filled")
    go_to_a_long_edit(page)
    _, _, top, base = chosen(page)
    page.keyboard.press("r")
    page.click("#queue [data-state=rejected]")
    page.keyboard.press("d")
    type_in(page, "base", base + 20)
    type_in(page, "top", base + 10)
    page.fill("#top", "0")
    page.keyboard.press("Escape")
    rows = pd.read_csv(save(page, field))
    assert list(rows.action) == ["keep", "replace"]
    assert rows[["top_md_m", "base_md_m"]].values.ravel() == pytest.approx([top, base, base + 10, base + 20], abs=0.2)


def test_work_is_undone_survives_a_reload_and_is_loaded_again(field, show):
    page = show(field / "filled")
    page.locator("#review").evaluate("(review) => review.scrollIntoView()")
    for key in "arruuy":
        page.keyboard.press(key)
    judged = states(page)
    assert judged[:3] == ["accepted", "rejected", "open"]
    page.reload()
    assert states(page) == judged
    table = save(page, field)
    page.click("#accept")
    assert states(page) != judged and page.inner_text("#command") == ""

    as_excel = pd.read_csv(table).to_csv(sep=";", decimal=",", float_format="%.4f", index=False, lineterminator="\r\n")
    table.write_text(as_excel, encoding="utf-8-sig", newline="")
    page.set_input_files("#load", table)
    page.get_by_text("have taken the place of yours").wait_for()
    assert states(page) == judged
    table.write_text("well,curve,top_md_m,base_md_m\nWell 1,DTC,1,2\nWell 1,DTC,deep,2\n")
    page.set_input_files("#load", table)
    page.get_by_text(f"{table.name} is not loaded: line 3").wait_for()
    assert states(page) == judged


def test_an_edit_is_drawn_on_an_input_by_keyboard_and_rows_of_other_wells_are_not_lost(field, show):
    (field / "old.csv").write_text("Well;Curve;Top (ft);Base (ft)\nElsewhere 1;all;1000;2000\n")
    shell("wellsonic-infer 'my wells' --bad-intervals=old.csv --report --out filled --force", field)
    page = show(field / "filled")
    page.select_option("#well", "Well 2")
    for key in ["d", "Home", "Tab", "Tab", "Tab", *"noisy", "Enter"]:
        page.keyboard.press(key)
    rows = pd.read_csv(save(page, field)).set_index("curve")
    assert rows.cause["GR"] == "noisy" and list(rows.loc["all"].iloc[:3]) == ["ELSEWHERE 1", 304.8, 609.6]
    assert "old.csv" not in page.inner_text("#command")


def test_the_field_is_hung_on_a_top_and_an_odd_gamma_ray_stands_out(scored, show):
    page = show(scored / "filled")
    (odd,) = page.locator("#distributions .warning", has_text="median GR").all_inner_texts()
    median = np.nanmedian(lasio.read(wells.las_files(scored / "my wells")[1])["GR"])
    assert float(re.search(r"not in Well 1 \((.*)\)\.$", odd)[1]) == pytest.approx(median, rel=0.01)
    page.select_option("#section-datum", "HEEBNER")
    assert page.locator("#section .link").all_text_contents() == ["Well 2", "Well 3", "Well 4"]
    heights = page.locator("#section .top").evaluate_all("all => all.map((line) => line.getBBox().y)")
    assert len(heights) == 3 and np.ptp(heights) < 0.01
    page.locator("#section .link").last.click()
    assert page.input_value("#well") == "Well 4"


def test_three_hundred_wells_open_with_only_a_few_of_them_unpacked(scored, show, tmp_path):
    well = lasio.read(wells.las_files(scored / "my wells")[0]).df().iloc[:400].reset_index()
    pd.concat(well.assign(WELL=f"W{index}") for index in range(300)).to_csv(tmp_path / "all.csv", index=False)
    run("wellsonic-infer", tmp_path / "all.csv", "--report", "--out", tmp_path / "filled")
    page = show(tmp_path / "filled")
    assert page.locator("#well option").count() == 300 and 100 <= page.locator("#queue li").count() <= 102
    assert page.locator("#section .link").count() == 12


def in_script(page, module, function, *arguments):
    call = "async ([module, name, all]) => (await import(`report/review/${module}.js`))[name](...all)"
    return page.evaluate(call, [module, function, arguments])


def test_layers_of_rulings_are_saved_as_what_was_last_said_of_each_row(scored, show):
    page, rng, step = show(scored / "filled"), random.Random(1), 0.1524
    depths = np.round(900 + step * np.arange(40), 3)
    for _ in range(10):
        layers, expected = [], np.full(len(depths), "", dtype=object)
        for _ in range(12):
            first, last = sorted(rng.choices(range(len(depths)), k=2))
            action = expected[first : last + 1] = rng.choice(["keep", "replace"])
            layers.append({"curve": "DTC", "top": depths[first], "base": depths[last], "action": action, "cause": ""})
            said = np.full(len(depths), "", dtype=object)
            for row in in_script(page, "flatten", "flattened", layers, [], step):
                is_within = (row["top"] - 1e-3 <= depths) & (depths <= row["base"] + 1e-3)
                said[is_within] += row["action"]
                assert is_within.any()
            assert list(said) == list(expected)


def test_any_text_in_a_table_comes_back(scored, show):
    page, rng = show(scored / "filled"), random.Random(1)
    texts = ["".join(rng.choices('ab=-,;"\n <ø', k=rng.randint(1, 8))).strip() + "z" for _ in range(200)]
    rulings = [
        {"curve": "GR", "top": top, "base": top, "action": "keep", "cause": own} for top, own in enumerate(texts)
    ]
    write = "async (rulings) => (await import('report/review/table.js')).tableOf(new Map([['W', JSON.parse(rulings)]]))"
    table = page.evaluate(write, json.dumps(rulings))
    causes = [row["cause"] for row in csv.DictReader(io.StringIO(table))]
    assert causes == [f"'{own}" if own[0] in "=-" else own for own in texts]
    assert in_script(page, "table", "rowsOf", table) == [own | {"well": "W", "file": ""} for own in rulings]
