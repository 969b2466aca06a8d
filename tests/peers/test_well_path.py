"""The path of a deviated well, between its stations too, against wellpathpy."""

import numpy as np
import pandas as pd
import pytest
import wellpathpy

from programs import ROOT, run

CASES = ROOT / "tests/fixtures/cases"


@pytest.mark.parametrize("seed", range(6))
def test_vertical_depths_are_wellpathpys(seed, tmp_path):
    rng = np.random.default_rng(seed)
    md = np.r_[0, np.cumsum(rng.uniform(150, 500, 14))].round(1)
    inclination = np.clip(np.r_[0, np.cumsum(rng.uniform(4, 20, 14))], 0, 70).round(1)
    azimuth = ((330 + np.cumsum(rng.uniform(-20, 50, 15))) % 360).round(1)
    pd.DataFrame({"MD": md, "INC": inclination, "AZI": azimuth}).to_csv(tmp_path / "survey.csv", index=False)
    well = ["--well", CASES / "tie_well.las", "--deviation", tmp_path / "survey.csv", "--datum-m", "25"]
    seismic = ["--seismic", CASES / "tie.sgy", "--replacement-velocity", "2000", "--fixed-position"]
    run("wellsonic", "tie", *well, *seismic, "--out", tmp_path / "tie")
    ours = pd.read_csv(tmp_path / "tie/time_depth.csv")

    theirs = wellpathpy.deviation(md, inclination, azimuth).minimum_curvature().resample(ours.md_m.to_numpy())
    np.testing.assert_allclose(ours.tvd_m, theirs.depth, atol=0.005)
    stations = wellpathpy.deviation(md, inclination, azimuth).minimum_curvature()
    assert np.abs(np.interp(ours.md_m, md, stations.depth) - theirs.depth).max() > 1
