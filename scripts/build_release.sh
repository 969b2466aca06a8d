#!/usr/bin/env bash
# Builds this system's release into dist/: an archive of both programs, and the wheel. Both can use a GPU, and take the
# CPU where there is none. Each is tried first. Needs `pip install maturin pytest lasio`, and on Linux
# `pip install cargo-zigbuild` too.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

wheel_options=(--features wgpu)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
if [ "$(uname)" = Linux ]; then
    # That of RHEL and Rocky 8, whatever this machine has. Another linker rebuilds everything, so it gets its own folder.
    export WELLSONIC_GLIBC=2.28 CC=$PWD/scripts/portable_cc.sh CARGO_TARGET_DIR=$CARGO_TARGET_DIR/portable
    export "CARGO_TARGET_$(rustc --print host-tuple | tr 'a-z-' 'A-Z_')_LINKER=$CC"
    # maturin refuses a wheel whose symbols are newer.
    wheel_options+=(--compatibility "manylinux_${WELLSONIC_GLIBC/./_}")
fi
built=$CARGO_TARGET_DIR/release

cargo build --release --locked --features wgpu --bins
[ "$(uname)" != Linux ] || scripts/check_glibc.sh "$WELLSONIC_GLIBC" "$built"/wellsonic{,-infer}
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
scripts/build_wheel.sh "${wheel_options[@]}"
