"""What runs and evaluations share of their stored figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def confusion_matrices(scores: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    matrices = {}
    for target, counts in scores.get("confusion", {}).items():
        labels = sorted({*counts, *(label for by_predicted in counts.values() for label in by_predicted)})
        matrix = pd.DataFrame(counts).T.reindex(index=labels, columns=labels).fillna(0).astype("int64")
        matrices[target] = matrix.rename_axis(index="measured", columns="predicted")
    return matrices


def main_figures(summary: Mapping[str, Mapping[str, float]]) -> str:
    return ", ".join(
        f"{target} accuracy {mean['accuracy']:.3f}" if "accuracy" in mean else f"{target} RMSE {mean['rmse']:.2f}"
        for target, mean in summary.items()
    )
