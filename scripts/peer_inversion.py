"""The problem that `wellsonic invert` solved in a folder, solved again by PyLops."""

from pathlib import Path

import numpy as np
import segyio
from pylops.avo.poststack import PoststackInversion

from programs import data, read_json


def f3_config(seismic: Path) -> str:
    """Tied at F02-1, writing the logarithm and the prior."""
    folder = data() / "tie/f3"
    return (
        f"seismic.file = '{seismic}'\noutput = {{ quantity = 'ln-impedance', prior = true }}\n[[wells]]\n"
        f"well = '{folder}/F02-1_logs.las'\ncheckshots = '{folder}/F02-1_TD.txt'\ncheckshot_time = 'twt-s'\n"
        "inline = 362\ncrossline = 336\n"
    )


def read(path: Path) -> np.ndarray:
    """[samples, traces]"""
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:].T


def solve(folder: Path, seismic: np.ndarray, prior: np.ndarray, explicit: bool = True, **options: object) -> np.ndarray:
    result = read_json(folder / "inversion.json")
    wavelet = np.array(result["wavelet"], dtype=seismic.dtype) / 2
    if not explicit:
        return PoststackInversion(seismic, wavelet, prior, damp=result["epsilon"], **options)[0]
    return PoststackInversion(seismic, wavelet, prior, explicit=True, epsI=result["epsilon"] ** 2)[0]
