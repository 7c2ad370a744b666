# Turns docs/config.md into the source of meterbridge.toml(5), so that the keys are described once.
# The first cell of a table's row becomes a heading, and the others its paragraph.

function plain(text) {
    while (match(text, /\]\([^)]*\)/)) {
        before = substr(text, 1, RSTART - 1)
        target = substr(text, RSTART + 2, RLENGTH - 3)
        after = substr(text, RSTART + RLENGTH)
        match(before, /\[[^[]*$/)
        label = substr(before, RSTART + 1)
        text = substr(before, 1, RSTART - 1) label (target ~ /^#/ || target == label ? "" : " (" target ")") after
    }
    gsub(/\*\*|`/, "", text)
    gsub(/[_*]/, "\\\\&", text)
    return (text ~ /^[[#.|]/ ? "\\" : "") text
}

NR == 1 { print "meterbridge.toml(5)\n\n# NAME\n\nmeterbridge.toml - the config of meterbridge\n\n# DESCRIPTION"; next }
/^```/ { in_code = !in_code; print "```"; next }
in_code { print; next }
/^## / { title = substr($0, 4); gsub(/`/, "", title); print "# " title; next }
/^\|-/ { in_table = 1; next }
/^\|/ {
    if (in_table) {
        count = split($0, cells, / *\| */)
        print "*" plain(cells[2]) "*" (count > 4 ? " (" plain(cells[3]) ")" : "") "\n\t" plain(cells[count - 1]) "\n"
    }
    next
}
{ in_table = 0; print plain($0) }
END { print "\n# SEE ALSO\n\n*meterbridge*(1), and the other pages in /usr/share/doc/meterbridge/docs." }
