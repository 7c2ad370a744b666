// One libFuzzer program for all targets. FUZZ_TARGET chooses.

#include "tests/fuzz/targets.hpp"

#include <cstdlib>

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes this name
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    static const char* const name = std::getenv("FUZZ_TARGET");
    static const auto target = meterbridge::fuzz_targets().at(name != nullptr ? name : "");
    target({data, size});
    return 0;
}
