"""Make a trained model a built-in one: ship_model.py RUN NAME

It is copied into models/NAME without its wells' fingerprints. All built-in models share those of the world model.
"""

import json
import shutil
import sys
from pathlib import Path

MODELS = Path(__file__).parent.parent / "models"


def ship(trained: Path, name: str) -> None:
    model, shared = json.loads((trained / "model.json").read_text()), MODELS / "world" / "fingerprints.json"
    fingerprints = model.pop("training_fingerprints")
    # So a well gets the same numbers whatever datum its depths count from, as it always has from a built-in model.
    # The screening model serves every other, so its grid must not depend on where a file begins.
    model["recipe"]["grid_from_zero"] = name == "screen"
    if name == "world":
        lines = (json.dumps(fingerprint, separators=(",", ":")) for fingerprint in fingerprints)
        shared.write_text("[\n" + ",\n".join(lines) + "\n]\n")
    unknown = set(model["training_wells"]) - {fingerprint["well"] for fingerprint in json.loads(shared.read_text())}
    if unknown:
        sys.exit(f"the world model has no fingerprint of {', '.join(sorted(unknown))}")
    (MODELS / name / "model.json").write_text(json.dumps(model, separators=(",", ":")) + "\n")
    shutil.copyfile(trained / "weights.safetensors", MODELS / name / "weights.safetensors")


if __name__ == "__main__":
    ship(Path(sys.argv[1]) / "model", sys.argv[2])
