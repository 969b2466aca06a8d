"""The SPWLA 2020 contest's score: score_spwla.py real_test_result.csv SCORED/test.csv"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def score(answers: Path, scored: Path) -> float:
    measured, predicted = (pd.read_csv(p).rename(columns=lambda name: name.split()[0]) for p in (answers, scored))
    errors = [(predicted[f"{target}_PRED"] - measured[target]).to_numpy() for target in ("DTC", "DTS")]
    return float(np.sqrt(np.mean(np.square(errors))))


if __name__ == "__main__":
    print(f"{score(Path(sys.argv[1]), Path(sys.argv[2])):.2f}")
