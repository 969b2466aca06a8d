import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import wells
from programs import data

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def clean_wells(tmp_path_factory):
    """Three stretches of Poseidon logs as tables with no gaps and an even step, so that no grid comes between the
    product's rows and a peer's."""
    folder, tables = tmp_path_factory.mktemp("clean"), []
    for number, path in enumerate(wells.las_files(data() / "poseidon")[:3]):
        physical = "GR > 0 and 0.01 < NPHI < 0.6 and RDEP > 0.1 and 40 < DTC < 140 and 60 < DTS"
        well = wells.read(path).dropna().query(physical)
        table = well.loc[well.GR.diff().ne(0) & well.DTC.diff().ne(0)].head(600).reset_index(drop=True)
        table["DEPTH"] = 4000 + 0.5 * np.arange(len(table))
        table.to_csv(folder / f"w{number}.csv", index=False)
        tables.append(pd.read_csv(folder / f"w{number}.csv"))
    return folder, tables


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture
def show(browser):
    page, faults = browser.new_page(viewport={"width": 1240, "height": 1000}, offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))

    def show(folder):
        page.goto((folder / "report.html").as_uri())
        if "WELLSONIC_SCREENSHOTS" in os.environ:
            page.screenshot(path=f"{os.environ['WELLSONIC_SCREENSHOTS']}/{folder.name}.png", full_page=True)
        return page

    yield show
    page.close()
    assert faults == []
