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
programs=$work/env/bin
[ -d "$programs" ] || programs=$work/env/Scripts
"$programs/pip" install --quiet --disable-pip-version-check wheel/*.whl
alone() { env -u PYTHONPATH PATH="$programs" "$@"; }
alone wellsonic demo --quiet >/dev/null
alone wellsonic train best --wells wellsonic-demo/wells --count-folds >/dev/null
alone wellsonic-infer --quiet --model north-sea --out filled wellsonic-demo/new >/dev/null
alone python -W ignore -c '
import wellsonic

ours = wellsonic.load("north-sea").predict("wellsonic-demo/new")["DTS_PRED"]
assert ours.notna().any() and ours.equals(wellsonic.read("filled")["DTS_PRED"])
assert wellsonic.load().predict("wellsonic-demo/new")["DTC_PRED"].notna().any()
'
if [[ "$*" == *wgpu* ]]; then
    if [[ $(alone wellsonic devices) == *"MiB in a buffer"* ]]; then
        alone wellsonic bench --compare --gpu-fits 1 --batch 1 --repeats 1
    fi
    # On Linux this hides every driver, and the work must then go to the CPU.
    alone VK_DRIVER_FILES=/none VK_ICD_FILENAMES=/none __EGL_VENDOR_LIBRARY_FILENAMES=/none python -W ignore -c '
import wellsonic

run = wellsonic.train("dnn", wells="wellsonic-demo/wells", settings={"training.max_epochs": 1})
assert run.model.predict("wellsonic-demo/new")["DTC_PRED"].notna().any()
'
fi

mkdir -p "$root/dist"
rm -f "$root"/dist/wellsonic-*.whl
cp wheel/*.whl "$root/dist"
echo "$root/dist/$(basename wheel/*.whl): both programs, the presets and the built-in models work"
