#!/usr/bin/env bash
# Installs the last commit from a local git URL and from its `cargo package` archive, and runs the demo and the built-in
# model from each, outside the checkout. Then does the same with pip. Set CARGO_TARGET_DIR to reuse built dependencies.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
cd "$work"

# Cargo may take another copy's build in a shared target folder for this one's, so only the dependencies are kept.
clean_our_crates() {
    [ -z "${CARGO_TARGET_DIR:-}" ] || cargo clean --quiet --release --workspace --manifest-path "$root/Cargo.toml"
}
trap 'clean_our_crates; rm -rf "$work"' EXIT

try() {
    (cd "$1" && bin/wellsonic demo --quiet >/dev/null && bin/wellsonic-infer wellsonic-demo/new --out filled)
    grep -q DTS_P90 "$1"/filled/*.las
    echo "installed from $1: the demo and the built-in model work"
    clean_our_crates
}

clean_our_crates
cargo install --locked --git "file://$root" --root git wellsonic
try git
git clone --quiet "$root" clone
cargo package --locked --no-verify --manifest-path clone/Cargo.toml --target-dir packed
tar xzf packed/package/wellsonic-*.crate
cargo install --locked --path wellsonic-*/ --root archive
try archive
python3 -m venv pip
pip/bin/pip install --quiet --disable-pip-version-check "git+file://$root"
try pip
pip/bin/python -W ignore -c 'import wellsonic; assert "DTC_PRED" in wellsonic.load().predict("pip/wellsonic-demo/new")'
