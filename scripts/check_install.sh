#!/usr/bin/env bash
# Installs the last commit with cargo and with pip, each from a local git URL and from a built package. Each install runs
# the demo and fills a real well, outside the checkout. Set CARGO_TARGET_DIR to reuse built dependencies.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
well=$(realpath "${WELLSONIC_DATA:?name the reference data}/poseidon/Boreas1Decim.LAS")
work=$(mktemp -d)
cd "$work"

# Cargo may take another copy's build in a shared target folder for this one's, so only the dependencies are kept.
clean_our_crates() {
    [ -z "${CARGO_TARGET_DIR:-}" ] || cargo clean --quiet --release --workspace --manifest-path "$root/Cargo.toml"
}
trap 'clean_our_crates; rm -rf "$work"' EXIT

try() {
    (cd "$1" && bin/wellsonic demo --quiet >/dev/null && bin/wellsonic-infer "$well" --out filled --json >filled.json)
    python3 -c 'import json, sys; assert json.load(sys.stdin)["summary"]["errors"]["DTC"]["rmse"] < 10' <"$1/filled.json"
    echo "installed from $1: the demo works, and the built-in model fills a real well"
    clean_our_crates
}

try_pip() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check "$2"
    "$1/bin/python" -W ignore -c 'import sys, wellsonic; assert wellsonic.load().predict(sys.argv[1]).DTS_P90.notna().any()' "$well"
    try "$1"
}

(cd "$root" && maturin build --release --out "$work/dist")
try_pip wheel dist/*.whl
try_pip pip "git+file://$root"
cargo install --locked --git "file://$root" --root git wellsonic
try git
git clone --quiet "$root" clone
cargo package --locked --no-verify --manifest-path clone/Cargo.toml --target-dir packed
tar xzf packed/package/wellsonic-*.crate
cargo install --locked --path wellsonic-*/ --root archive
try archive
