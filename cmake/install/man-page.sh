#!/bin/sh
# Writes the man page from the command's own --help, so that the two cannot differ.
# Usage: man-page.sh PROGRAM
set -eu
program=$1

listed() { "$program" "$@" --help | sed -n '/^Example/q; s/^  \([a-z][a-z]*\) .*/\1/p'; }

section() {
    echo ".SS $*"
    "$program" "$@" --help | sed -E '
        s/\\/\\e/g; s/^([.'\''])/\\\&\1/
        s/^Usage: (.*)/.B \1/
        /^Options:$/d
        s/^  (--[a-z0-9-]+( [A-Z][^ ]*)?) +/.TP\n\\fB\1\\fR\n/
        s/^  (multicode .*)/.IP\n\1/
        s/^$/.PP/
        s/-/\\-/g' | cat -s
}

# One for each command that has options, and not further words.
sections() (
    words=$(listed "$@")
    [ -n "$words" ] || section "$@"
    for word in $words; do
        sections "$@" "$word"
    done
)

cat <<END
.TH MULTICODE 1 "" "$("$program" --version)" "User Commands"
.SH NAME
multicode \\- send, receive and simulate multicode CDMA
.SH SYNOPSIS
.B multicode
.I COMMAND
[\\fIOPTIONS\\fR] ...
.SH COMMANDS
END
sections
cat <<END
.SH EXIT STATUS
0 when done; 1 if a file or a radio failed; 2 for bad usage;
3 if \\fBrx\\fR found no packet, or knows that some are missing.
.SH SEE ALSO
The manual, in share/doc/gr\\-multicode under the installation's prefix.
END
