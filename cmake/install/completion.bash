# Bash completion for multicode. The words come from its own --help.
_multicode() {
    local word=${COMP_WORDS[COMP_CWORD]} depth=1 pattern='s/^  \(--[a-z0-9-]*\).*/\1/p'
    [[ ${COMP_WORDS[1]} == sim ]] && depth=2
    [[ ${COMP_WORDS[1]} == measure ]] && depth=3
    if ((COMP_CWORD <= depth)); then
        depth=$((COMP_CWORD - 1))
        pattern='/^Example/q; s/^  \([a-z][a-z]*\) .*/\1/p'
    elif [[ $word != -* ]]; then
        return
    fi
    local words
    words=$("$1" "${COMP_WORDS[@]:1:depth}" --help 2>/dev/null | sed -n "$pattern")
    mapfile -t COMPREPLY < <(compgen -W "$words --help" -- "$word")
}
complete -o default -F _multicode multicode
