#!/usr/bin/env bash
# check_glibc.sh VERSION PROGRAM...: fails if a program needs a newer glibc than that, or a library that is no part of one.
set -euo pipefail
allowed=$1
shift
for program; do
    newest=$(objdump -T "$program" | grep -o 'GLIBC_[0-9.]*' | cut -d_ -f2 | sort -V | tail -1)
    others=$(objdump -p "$program" | awk '$1 == "NEEDED" && $2 !~ /^(lib(c|m|dl|rt|util|pthread|gcc_s)\.so|ld-linux)/ { print $2 }')
    echo "$(basename "$program") needs glibc $newest" $others
    [ -z "$others" ] && printf '%s\n' "$newest" "$allowed" | sort --check=quiet -V || exit 1
done
