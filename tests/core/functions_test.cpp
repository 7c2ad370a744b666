#include "core/functions.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {

TEST_CASE("a request that breaks its public function's form is malformed") {
    for (const std::string hex :
         {"01 0000 0000", "03 00", "03 0000 0001 00", "03 0000 0000", "04 0000 0080", "05 0000", "06 0000 00", "07 00",
          "08 00", "0F 0000 0009 01 FF", "10 0000 0002 02 0001", "10 0000 0001 02 00", "10 0000 0000 00",
          "14 07 06 0004 0001", "15 09 06 0004 0007 0002 06AF", "16 0004 00F2", "17 0000 0001 0000 0001 04 0001",
          "18 04", "2B 0E 01"}) {
        INFO(hex);
        CHECK_FALSE(is_well_formed(pdu_of(hex)));
    }
}

TEST_CASE("any data goes with a vendor's function") {
    for (const char* hex : {"41", "0E AACC 0001 01 FF", "FE 0700 0001"}) {
        CHECK(is_well_formed(pdu_of(hex)));
    }
}

TEST_CASE("only functions known to change nothing count as reads") {
    for (const std::string hex :
         {"01 0000 0001", "02 0000 0001", "03 0000 0001", "04 0000 0001", "07", "08 0000 A537", "08 000B 0000", "0B",
          "0C", "11", "14 07 06 0004 0001 0002", "18 04DE", "2B 0E 01 00"}) {
        INFO(hex);
        CHECK(changes_nothing(pdu_of(hex)));
    }
    for (const std::string hex :
         {"05 0000 FF00", "06 0000 0001", "08 0001 0000", "08 0004 0000", "08 000A 0000", "0F 0000 0001 01 01",
          "10 0000 0001 02 0001", "15 09 06 0004 0007 0001 06AF", "16 0004 00F2 0025", "17 0000 0001 0000 0001 02 0001",
          "2B 0D 00", "41", "FE 0700 0001"}) {
        INFO(hex);
        CHECK_FALSE(changes_nothing(pdu_of(hex)));
    }
    CHECK(changes_nothing(pdu_of("FE 0700 0001"), {{{0xFE, {ReplyShape::counted, true}}}}));
}

TEST_CASE("a reply of function 0xFE is an exception only at two bytes") {
    CHECK_FALSE(exception_in(pdu_of("FE 02 0001")));
    CHECK(exception_in(pdu_of("FE 02")) == ExceptionCode::illegal_address);
    CHECK(exception_in(pdu_of("83 04")) == ExceptionCode::device_failure);
    CHECK_FALSE(exception_in(pdu_of("07 6D")));
}

} // namespace meterbridge
