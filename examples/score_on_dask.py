"""Score a folder of wells on a Dask cluster: python score_on_dask.py WELLS OUT"""

import sys
from pathlib import Path

from dask.distributed import Client, LocalCluster

import wellsonic


def score(path: Path, model: wellsonic.Model, out: Path) -> int:
    """Dask runs several of these at once, so each takes one thread."""
    prediction = model.predict(path, threads=1)
    prediction.to_csv(out / f"{path.name}.csv")
    return int(prediction["DTC_PRED"].count())


if __name__ == "__main__":
    wells, out = (Path(folder).absolute() for folder in sys.argv[1:])
    files = sorted(path for path in wells.iterdir() if path.suffix.lower() in (".las", ".dlis"))
    out.mkdir(exist_ok=True)
    # For other machines, give Client their scheduler's address. They need wellsonic, and must see both folders.
    with LocalCluster(n_workers=2, dashboard_address=None) as cluster, Client(cluster) as client:
        model = client.scatter(wellsonic.load(), broadcast=True)
        rows = client.gather(client.map(score, files, model=model, out=out))
    print(f"{sum(rows)} rows predicted in {len(rows)} wells")
