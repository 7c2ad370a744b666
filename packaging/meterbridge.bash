# shellcheck shell=bash
# Commands and options come from the program's own help, so they cannot go out of date.
_meterbridge() {
    local program=${COMP_WORDS[0]} command=${COMP_WORDS[1]} word=${COMP_WORDS[COMP_CWORD]} choices=
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --format) choices="8N1 8E1 8O1 8N2 7E1 7O1 7N2" ;;
    --baud) choices="1200 2400 4800 9600 19200 38400 57600 115200" ;;
    --framing) choices="rtu ascii tcp" ;;
    --what) choices="log daily events" ;;
    --statistic) choices="mean minimum maximum" ;;
    --rs485) choices="auto kernel kernel-inverted rts rts-inverted gpio gpio-inverted" ;;
    --source) choices="meter recorder" ;;
    --by) choices="day month" ;;
    --function) choices="1 2 3 4" ;;
    profiles) choices="--help $("$program" profiles | cut -d ' ' -f 1)" ;;
    *)
        if [ "$COMP_CWORD" = 1 ]; then
            choices="--help --version $("$program" --help | sed -n '/^Subcommands/,/^$/s/^  \([a-z-]\+\).*/\1/p')"
        elif [[ $word == -* ]]; then
            choices=$("$program" "$command" --help 2> /dev/null | sed -n 's/^  \(-h,\)\?\(--[a-z0-9-]\+\).*/\2/p')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _meterbridge meterbridge
