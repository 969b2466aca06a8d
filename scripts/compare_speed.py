"""The whole speed and memory comparison: compare_speed.py [PART]...

The parts are networks, isa, small, epoch, reading, formats, parquet, scoring, spark, memory, boosting, trees and
seismic. It needs the wheel installed, the reference data in WELLSONIC_DATA, GNU time, Java, the packages of
requirements.txt and requirements-dev.txt, 5 GB of temporary space and an idle machine.
Each ratio is against a peer timed in the same run.
Two parts run only when named: `gpu` needs a build with the wgpu feature and `--examples`, and `earlier` needs another
release's `wellsonic` in WELLSONIC_EARLIER.
"""

import sys
import tempfile
import warnings
from pathlib import Path

from speed import files, networks, seismic, spark, trees

PARTS = {
    "networks": networks.reference,
    "isa": networks.instruction_sets,
    "small": networks.small,
    "epoch": networks.epoch,
    "gpu": networks.gpu,
    "earlier": networks.earlier_release,
    "reading": files.reading,
    "formats": files.binary_formats,
    "parquet": files.parquet,
    "scoring": files.scoring,
    "spark": spark.spark,
    "memory": files.memory,
    "boosting": trees.boosting,
    "trees": trees.classical,
    "seismic": seismic.inversion,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or [name for name in PARTS if name not in ("gpu", "earlier")]:
        with tempfile.TemporaryDirectory() as scratch:
            for line in PARTS[name](Path(scratch)):
                print(f"{name}: {line}", flush=True)
