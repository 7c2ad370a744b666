#include "bridge/system/files.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/hex.hpp"

#include <filesystem>

namespace meterbridge {

TEST_CASE("the fuzzers' corpus shows no fault") {
    for (const auto& target : fuzz_targets()) {
        size_t count = 0;
        for (const auto& entry :
             std::filesystem::directory_iterator(SOURCE_ROOT "/tests/fuzz/corpus/" + target.first)) {
            INFO(entry.path().string());
            CHECK_NOTHROW(target.second(characters(read_text_file(entry.path()))));
            ++count;
        }
        CHECK(count > 0);
    }
}

} // namespace meterbridge
