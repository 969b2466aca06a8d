#!/usr/bin/env bash
# Builds this system's release into dist/: an archive of both programs, and the wheel. Both can use a GPU, and take the
# CPU where there is none. Each is tried first. Needs `pip install maturin pytest lasio`.
set -euo pipefail
cd "$(dirname "$0")/.."
built=${CARGO_TARGET_DIR:-$PWD/target}/release
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cargo build --release --locked --features wgpu --bins
name=$("$built/wellsonic" --version | tr -d '\r' | tr ' ' -)-$(rustc --print host-tuple)
ending=
[[ $name != *windows* ]] || ending=.exe
mkdir -p "$work/$name" dist
cp "$built"/wellsonic{,-infer}$ending README.md LICENSE-* "$work/$name"
# The built-in models' credits go wherever the models do.
for card in models/*/README.md; do
    mkdir -p "$work/$name/$(dirname "$card")"
    cp "$card" "$work/$name/$card"
done
WELLSONIC_PROGRAMS=$work/$name pytest -q -p no:cacheprovider tests/platforms
tar czf - -C "$work" "$name" >"dist/$name.tar.gz"
scripts/build_wheel.sh --features wgpu
