#!/usr/bin/env bash
# check_platforms.sh [arm] [windows] [macos]: checks other systems from Debian on x86-64. The default is all three.
#   arm      builds for aarch64 Linux, and runs the kernels' tests and tests/platforms under qemu-user
#   windows  builds for x86-64 Windows with MinGW, and runs tests/platforms under Wine
#   macos    type-checks for macOS on ARM
# It needs pytest and lasio, and either `rustup target add` of each target, or micromamba to fetch Rust's source.
set -euo pipefail
cd "$(dirname "$0")/.."
cache=${XDG_CACHE_HOME:-$HOME/.cache}/wellsonic
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}
export WELLSONIC_REFERENCE=${WELLSONIC_REFERENCE:-}

install() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    DEBIAN_FRONTEND=noninteractive $sudo apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

has_std() { [ -d "$(rustc --print target-libdir --target "$1")" ]; }

# Prints the folder of a Rust of this version that has the source of its standard library.
rust_with_source() {
    local version folder
    version=$(rustc --version | cut -d' ' -f2)
    folder=$cache/rust-$version
    [ -x "$folder/bin/cargo" ] || micromamba create -q -y -p "$folder" -c conda-forge {rust,rust-src}="$version" >&2
    echo "$folder"
}

# cross TARGET COMMAND [ARGUMENTS]: cargo for that target. If it has no standard library here, that is built too.
# The test crate is always built with it, or else `cargo test` would compile every dependency again.
cross() {
    local target=$1 command=$2 rust
    shift 2
    if has_std "$target"; then
        cargo "$command" --locked --target "$target" "$@"
    else
        rust=$(rust_with_source)
        RUSTC_BOOTSTRAP=1 RUSTC=$rust/bin/rustc CARGO_TARGET_DIR=$CARGO_TARGET_DIR/cross \
            "$rust/bin/cargo" "$command" -Zbuild-std=std,test --locked --target "$target" "$@"
    fi
}

# try_programs TARGET RUNNER: its programs must behave, and agree with this machine's.
try_programs() {
    local built=$CARGO_TARGET_DIR
    has_std "$1" || built=$CARGO_TARGET_DIR/cross
    if [ -z "$WELLSONIC_REFERENCE" ]; then
        cargo build --release --locked --bins
        WELLSONIC_REFERENCE=$CARGO_TARGET_DIR/release
    fi
    WELLSONIC_PROGRAMS=$built/$1/release WELLSONIC_RUNNER=$2 pytest -q -rP -p no:cacheprovider tests/platforms
}

arm() {
    local target=aarch64-unknown-linux-gnu runner="qemu-aarch64-static -L /usr/aarch64-linux-gnu"
    install qemu-user-static gcc-aarch64-linux-gnu libc6-dev-arm64-cross
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$runner
    cross $target build --release --bins
    cross $target test --release --lib -- kernels:: trees::
    try_programs $target "$runner"
    # The one crate that an unoptimised build can fail in; Cargo.toml says why.
    cross $target build --package gemm-f16
}

# A standard library that is built from source lacks the two objects that start and end a MinGW program.
add_startup_objects() {
    local rust folder part
    rust=$(rust_with_source)
    folder=$rust/lib/rustlib/$1/lib
    mkdir -p "$folder"
    for part in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 "$rust/bin/rustc" --target "$1" --emit obj -o "$folder/$part.o" \
            "$rust/lib/rustlib/src/rust/library/rtstartup/$part.rs"
    done
}

# Rust takes its random numbers from a library of Windows 10 that Wine 8 lacks.
add_random_library() {
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$library" ] || x86_64-w64-mingw32-gcc -shared -o "$library" -x c - -ladvapi32 <<<'
        #include <windows.h>
        #include <ntsecapi.h>
        __declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE to, SIZE_T length) { return RtlGenRandom(to, length); }'
}

windows() {
    local target=x86_64-pc-windows-gnu
    install wine wine64 gcc-mingw-w64-x86-64
    has_std $target || add_startup_objects $target
    cross $target build --release --bins
    export WINEPREFIX=$cache/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=" LC_ALL=C.UTF-8
    wine wineboot --init
    add_random_library
    try_programs $target wine
}

macos() {
    local target=aarch64-apple-darwin
    # Their C code needs Apple's headers, and a type check does not need it.
    local without_c=(--config "target.$target.zstd.rustc-link-lib=[]" --config "target.$target.mimalloc.rustc-link-lib=[]")
    PYO3_CROSS_PYTHON_VERSION=3.10 cross $target check --workspace --all-targets "${without_c[@]}"
}

[ $# -gt 0 ] || set -- arm windows macos
for system in "$@"; do
    [[ $system =~ ^(arm|windows|macos)$ ]] || { echo "$system is none of arm, windows and macos" >&2; exit 2; }
done
for system in "$@"; do
    "$system"
    echo "== $system passed, after $((SECONDS / 60)) min"
done
