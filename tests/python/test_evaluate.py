import json

import lasio
import pandas as pd
import pytest

import wellsonic


def test_an_evaluation_is_the_programs_whether_its_wells_are_files_or_in_memory(paths, field, program):
    printed = json.loads(program("wellsonic", "evaluate", *paths, "--json"))
    for wells in (paths, [lasio.read(path) for path in paths]):
        assert wellsonic.evaluate(wells).summary["DTC"]["rmse"] == printed["summary"]["DTC"]["rmse"]

    tops = pd.DataFrame({"well": field.WELL.unique(), "formation": "Chalk", "top_md_m": field.DEPT.median()})
    evaluation = wellsonic.evaluate(field, ["world", wellsonic.load("north-sea")], tops=tops)
    assert list(evaluation.metrics.model.unique()) == ["world", "north-sea"]
    assert "CHALK" in set(evaluation.formations.formation) and list(evaluation.tests.target) == ["DTC", "DTS"]


def test_a_gate_says_which_limit_is_not_kept(paths):
    assert wellsonic.evaluate(paths[0], max_rmse={"DTC": 1000}).passed
    evaluation = wellsonic.evaluate(paths[0], max_rmse={"DTC": 0.01}, min_coverage={"DTC": 0})
    assert not evaluation.passed and len(evaluation.failures) == 1 and "over its limit" in evaluation.failures[0]
    with pytest.raises(wellsonic.ConfigError, match="limit on GR"):
        wellsonic.evaluate(paths[0], max_rmse={"GR": 8})
