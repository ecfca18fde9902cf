#!/usr/bin/env bash
# Draws every figure in docs/ again, and leaves the numbers behind each in build/figures/.
# Usage: docs/figures/make.sh [NAME ...]
set -euo pipefail
source "$(dirname "$0")/../../cmake/bootstrap.sh"

install_packages
configure
compile multicode-command
mkdir -p "$build/figures"
wanted=" $* "

# figure NAME TITLE EXPERIMENT OPTIONS...
figure() {
    [[ $wanted == "  " || $wanted == *" $1 "* ]] || return 0
    printf '\n%s\n' "$1"
    "$build/apps/multicode" sim "${@:3}" --title "$2" \
        --csv "$build/figures/$1.csv" --plot "$root/docs/figures/$1.png"
}

figure mdmc-awgn "MDMC in white noise, G = 32" \
    mdmc --ebn0 1:0.5:6 --metric fer --errors 200 --bits 1G
figure mdmc-subsets "SML in the fading cell, with subsets of the rows" \
    mdmc --users 10:10:60 --subset 1,2,4 --receiver sml --metric ser --errors 300 --bits 100M
figure mdmc-gains "The detectors in the fading cell" \
    mdmc --users 10:10:60 --gains equal,unequal --metric ser --errors 200 --bits 100M
figure mdmc-vsf "MDMC against one code at a spreading factor of 8" \
    mdmc --users 10:10:60 --gains equal,unequal --receiver vsf,sml,ml --errors 200 --bits 100M

figure papr "Peak-to-average power, M = 4" papr
figure spectrum "Through the amplifier at 5 dB of back-off" spectrum --backoff 5
figure amplifier "Through the amplifier at an Eb/N0 of 5 dB" amplifier --backoff -9:3:9 --bits 20M

packets=(--errors 300 --bits 20M)
figure link-awgn "256-byte packets in white noise" \
    link --receiver plain,sml,ml --ebn0 2.5:0.5:7 "${packets[@]}"
figure link-echoes "256-byte packets on the paths [0.407, 0.815, 0.407]" \
    link --paths 0.407,0.815,0.407 --receiver rake,ml --ebn0 3.5:0.5:7.5 "${packets[@]}"
figure link-turbo "256-byte packets of dsss with --sf 2 --qpsk --fec turbo-1/4, on three paths" \
    link --mode dsss --sf 2 --qpsk --fec turbo-1/4 --paths 0.407,0.815,0.407 --receiver auto,mmse,rake \
    --ebn0 1.25:0.25:3 --errors 100 --bits 4M
figure link-cmt "256-byte packets of cmt on the paths [0.407, 0.815, 0.407]" \
    link --mode cmt --paths 0.407,0.815,0.407 --receiver auto,rake --ebn0 3:0.5:6.5 "${packets[@]}"

similar=(--signatures "$root/examples/signatures-similar.txt")
unequal=(--signatures "$root/examples/signatures-unequal.txt")
blocks=(--errors 200 --bits 10M)
three=(--receiver ct,cmt-conventional,cmt-full "${blocks[@]}")
figure coding-trellis "The cost of CMT's trellises" trellis
figure coding-uncoded "The MMSE detector alone, on each of two unequal signatures" \
    coding "${unequal[@]}" --receiver uncoded --multicodes 1 --first 1,2 --snr 4:2:14 --bits 1M
figure coding-similar "m = 2, rate 1/2, similar SIRs" coding "${similar[@]}" --snr 7:12 "${three[@]}"
figure coding-unequal "m = 2, rate 1/2, unequal SIRs" coding "${unequal[@]}" --snr 5:10 "${three[@]}"
figure coding-m2-n4 "m = 2, rate 1/4" coding "${unequal[@]}" --code k5-1/4 --snr 1:6 "${three[@]}"
figure coding-m3-n2 "m = 3, rate 1/2" coding "${unequal[@]}" --multicodes 3 --snr 4:9 "${three[@]}"
figure coding-m4-n2 "m = 4, rate 1/2" coding "${unequal[@]}" --multicodes 4 --snr 4:9 "${three[@]}"
figure coding-m2-n3 "m = 2, rate 1/3" coding "${unequal[@]}" --code k5-1/3 --snr 2:7 "${three[@]}"
figure coding-rho "The matrix of eq. 33 at 3 dB" \
    coding --rho 0:0.19:0.95 --snr 3 --receiver ct,cmt-conventional --block-bits 2000 --bits 4M

rayleigh=(--ebn0 0:2.5:20 --errors 1000 --bits 60M)
rivals=(--receiver rake,mmse,rake-mlse,mlse,mfb "${rayleigh[@]}")
figure mlse-bounds-2 "MLSE and its bounds, two taps" mlse --taps 2 --receiver mlse "${rayleigh[@]}"
figure mlse-bounds-3 "MLSE and its bounds, three taps" mlse --taps 3 --receiver mlse "${rayleigh[@]}"
figure mlse-rivals-2 "MLSE and its rivals, two taps" mlse --taps 2 "${rivals[@]}"
figure mlse-rivals-3 "MLSE and its rivals, three taps" mlse --taps 3 "${rivals[@]}"
figure link-dsss "256-byte packets of dsss on the paths [0.407, 0.815, 0.407]" \
    link --mode dsss --paths 0.407,0.815,0.407 --receiver mlse,mmse,rake --ebn0 9:19 --bits 4M
figure link-deep "64-byte packets of dsss with --sf 64 --fec k7" \
    link --mode dsss --sf 64 --fec k7 --packet-bytes 64 --cfo 0.002 --ppm 2 --ebn0 4.5:0.5:7 \
    --errors 100 --bits 400k

cancellers=(--receiver linear,em,sic-scaled,pic-scaled,sic,pic,jo-sic,jo-pic,joint,mfb)
learning=(--users 16 --symbols 20,40,60,100,150,200,300,450,700,1000,1500 --bits 128k)
figure ic-learning "16 users at 12 dB, with 150 symbols of training" ic "${cancellers[@]}" "${learning[@]}"
figure ic-channel "The channel estimates of 16 users at 12 dB" \
    ic --receiver linear,jo-sic,jo-pic,joint "${learning[@]}" --metric channel_mse
figure ic-ebn0 "16 users" ic "${cancellers[@]}" --users 16 --ebn0 4:2:16 --bits 4.32M
figure ic-users "At 12 dB" ic "${cancellers[@]}" --users 4:4:24 --bits 4.32M
figure uplink-users "Bursts that start together, 10 dB apart, with the weakest at 11 dB" \
    uplink --receiver joint,rake --users 2:2:16 --ebn0 11 --bits 4M

[[ $wanted != "  " && $wanted != *" interference "* ]] ||
    /usr/bin/python3 "$root/docs/figures/interference.py" "$build/apps/multicode" \
        "$root/docs/figures/interference.png"

if [[ $wanted == "  " || $wanted == *" measured "* ]]; then
    cd "$build/figures"
    multicode=$build/apps/multicode
    "$multicode" measure tx mlse --levels 0:-2:-10 sent.cf32
    "$multicode" channel --snr 5 --cfo 0.02 --ppm 30 --paths 0.407,0.815,0.407 sent.cf32 air.cf32
    "$multicode" measure rx mlse --receiver rake,mlse --csv measured.csv \
        --plot "$root/docs/figures/measured.png" air.cf32
    rm sent.cf32 air.cf32
fi
