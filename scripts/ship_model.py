"""Make a trained model a built-in one: ship_model.py RUN NAME

It is copied into models/NAME without its wells' fingerprints. All built-in models share one file of those.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

MODELS = Path(__file__).parent.parent / "models"


def share(fingerprints: list[dict[str, Any]]) -> None:
    """With those of the other built-in models' wells."""
    shared = MODELS / "world" / "fingerprints.json"
    renewed = {fingerprint["well"] for fingerprint in fingerprints}
    in_use = {well for path in MODELS.glob("*/model.json") for well in json.loads(path.read_text())["training_wells"]}
    kept = [fingerprint for fingerprint in json.loads(shared.read_text()) if fingerprint["well"] in in_use - renewed]
    lines = sorted(json.dumps(fingerprint, separators=(",", ":")) for fingerprint in kept + fingerprints)
    shared.write_text("[\n" + ",\n".join(lines) + "\n]\n")


def ship(trained: Path, name: str) -> None:
    model = json.loads((trained / "model.json").read_text())
    fingerprints = model.pop("training_fingerprints")
    # So a well gets the same numbers whatever datum its depths count from, as it always has from a built-in model.
    # The screening model serves every other, so its grid must not depend on where a file begins.
    model["recipe"]["grid_from_zero"] = name == "screen"
    (MODELS / name / "model.json").write_text(json.dumps(model, separators=(",", ":")) + "\n")
    shutil.copyfile(trained / "weights.safetensors", MODELS / name / "weights.safetensors")
    share(fingerprints)


if __name__ == "__main__":
    ship(Path(sys.argv[1]) / "model", sys.argv[2])
