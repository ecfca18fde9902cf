#!/usr/bin/env bash
# Four transmitters send their files at the same time, and one receiver gets them all.
# Usage: examples/collision.sh, after a build or an installation
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
multicode=${MULTICODE:-$root/build/apps/multicode}
[[ -x $multicode ]] || multicode=multicode
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

for user in 0 1 2 3; do
    head -c 2000 <(seq -f "Line %g from user $user" 200) >"sent$user.txt"
    "$multicode" tx --mode uplink --user $user "sent$user.txt" "user$user.cf32"
done

"$multicode" channel --ebn0 14 --gain 0,6,12,25 --delay 0,17.3,5000.5,21000.8 \
    --cfo 0.0015,-0.002,0.0004,-0.001 --ppm 2,-1,0.5,-2 \
    --paths '1,0.5@90;0:0.7,2.4:0.7@200;0.4,0.8,0.4;0:1,5.7:0.3@45' user[0-3].cf32 air.cf32

echo "Without cancelling:"
"$multicode" rx --users 4 --receiver rake air.cf32 /dev/null 2>&1 | grep SNR || true

echo "With cancelling:"
"$multicode" rx --users 4 air.cf32 received%u.txt 2>&1
for user in 0 1 2 3; do
    cmp "sent$user.txt" "received$user.txt"
done
echo "All four files arrived whole."
