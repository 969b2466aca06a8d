#!/usr/bin/env bash
# Builds the Python wheel into dist/, and tries it in a fresh environment that has neither Rust nor this checkout.
# Arguments go to `maturin build`: add `--features wgpu` for a GPU. Needs `pip install maturin`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

profile=(--release)
[[ " $* " != *" --profile"* ]] || profile=()
(cd "$root" && maturin build "${profile[@]}" --out "$work/wheel" "$@")

cd "$work"
python3 -m venv env
env/bin/pip install --quiet --disable-pip-version-check wheel/*.whl
alone() { env -u PYTHONPATH PATH="$work/env/bin" "$@"; }
alone wellsonic demo --quiet >/dev/null
alone wellsonic train best --wells wellsonic-demo/wells --count-folds >/dev/null
alone wellsonic-infer --quiet --model north-sea --out filled wellsonic-demo/new >/dev/null
alone python -W ignore -c '
import wellsonic

ours = wellsonic.load("north-sea").predict("wellsonic-demo/new")["DTS_PRED"]
assert ours.notna().any() and ours.equals(wellsonic.read("filled")["DTS_PRED"])
assert wellsonic.load().predict("wellsonic-demo/new")["DTC_PRED"].notna().any()
'
[[ "$*" != *wgpu* ]] || alone wellsonic bench --device gpu --batch 1 --repeats 1 >/dev/null

mkdir -p "$root/dist"
rm -f "$root"/dist/wellsonic-*.whl
cp wheel/*.whl "$root/dist"
echo "$root/dist/$(basename wheel/*.whl): both programs, the presets and the built-in models work"
