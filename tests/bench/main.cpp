// Prints one table of the bridge against the wire, against libmodbus and against itself. See docs/performance.md.

#include "tests/bench/parts.hpp"

#include <sys/resource.h>

/// The arguments choose parts by name; with none, all run.
int main(int argc, char** argv) try {
    using namespace meterbridge;
    const std::vector<std::string_view> chosen(argv + 1, argv + argc);
    const std::vector<std::pair<std::string_view, void (*)(Table&)>> parts{{"line", measure_lines},
                                                                           {"sharing", measure_sharing},
                                                                           {"virtual", measure_virtual_units},
                                                                           {"scale", measure_scale}};
    rlimit limit{};
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = std::min<rlim_t>(limit.rlim_max, 4096);
    setrlimit(RLIMIT_NOFILE, &limit);

    Table table;
    for (const auto& [name, measure] : parts) {
        if (chosen.empty() || std::find(chosen.begin(), chosen.end(), name) != chosen.end()) {
            measure(table);
        }
    }
    return table.misses() == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
