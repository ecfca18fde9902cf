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
