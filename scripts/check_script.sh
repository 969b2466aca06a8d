#!/usr/bin/env bash
# Lints and type-checks the reports' script. It needs Node.js, and fetches its two tools. --write formats the script too.
set -euo pipefail
cd "$(dirname "$0")/../src/report/script"

npx --yes --package @biomejs/biome@2.6.12 biome check --error-on-warnings "$@" .
npx --yes --package typescript@5.9.3 tsc
