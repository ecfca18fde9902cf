#!/usr/bin/env bash
# Builds the project, and sends a file through a simulated radio channel.
# Usage: examples/demo.sh [FILE]
set -euo pipefail
source "$(dirname "$0")/../cmake/bootstrap.sh"

install_packages
configure
compile

file=${1:-$root/LICENSE}
multicode=$build/apps/multicode
out=$build/demo
channel=(--ebn0 7 --cfo 0.031 --ppm 40 --paths '0:1,2.4:0.7@60,6.7:0.5@200')
mkdir -p "$out"

echo
echo "Sending $file through: ${channel[*]}"
"$multicode" tx -- "$file" - | "$multicode" channel "${channel[@]}" - "$out/air.cf32"
"$multicode" rx --report "$out/report.jsonl" "$out/air.cf32" "$out/received" 2>&1
cmp -- "$file" "$out/received"
echo "The received file is identical. The samples and a report on each burst are in $out."
