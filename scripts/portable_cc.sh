#!/bin/sh
# A C compiler and linker whose programs start on any Linux with the glibc in WELLSONIC_GLIBC. build_release.sh sets that.
exec cargo-zigbuild zig cc -- -target "$(uname -m)-linux-gnu.$WELLSONIC_GLIBC" "$@"
