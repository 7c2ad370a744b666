#include "devices/profile/expression.hpp"
#include "devices/profile/sample.hpp"
#include "tests/support/hex.hpp"

namespace meterbridge {
namespace {

Buffer encoded(const NumberFormat& format, Number value, Overflow overflow = Overflow::saturate) {
    Buffer bytes(format.size());
    format.encode(value, bytes, overflow);
    return bytes;
}

Number evaluated(std::string_view text) {
    const std::array<Number, 3> values{200, 0, absent};
    return Expression::parse(text, {"ct", "unset", "refused"}).as_scale(values);
}

} // namespace

TEST_CASE("numbers lie in registers as Python's struct module packs them") {
    using enum NumberType;
    const std::vector<std::tuple<NumberFormat, Number, std::string_view>> cases{
        {{u16}, 65000, "FDE8"},
        {{i16}, -2, "FFFE"},
        {{u32}, 305419896, "1234 5678"},
        {{u32, WordOrder::low_first}, 305419896, "5678 1234"},
        {{i32}, -100000, "FFFE 7960"},
        {{f32}, 230.5, "4366 8000"},
        {{f32, WordOrder::low_first}, -1.5, "0000 BFC0"},
        {{u64, WordOrder::low_first}, 4328719365, "0405 0203 0001 0000"},
        {{i64}, -5000000000, "FFFF FFFE D5FA 0E00"},
        {{f64}, 0.1, "3FB9 9999 9999 999A"},
    };
    for (const auto& [format, value, hex] : cases) {
        CHECK(encoded(format, value) == bytes_of(hex));
        CHECK(format.decode(bytes_of(hex)) == value);
    }
}

TEST_CASE("an absent value is NaN, the lowest signed or the highest unsigned integer") {
    CHECK(encoded({NumberType::f32}, absent) == bytes_of("7FC0 0000"));
    CHECK(encoded({NumberType::f32}, -absent) == bytes_of("7FC0 0000"));
    CHECK(encoded({NumberType::i16}, absent) == bytes_of("8000"));
    CHECK(encoded({NumberType::u32}, absent) == bytes_of("FFFF FFFF"));
    CHECK(encoded({NumberType::i64}, absent) == bytes_of("8000 0000 0000 0000"));
}

TEST_CASE("integers round, and saturate one short of that marker or wrap") {
    CHECK(encoded({NumberType::i16}, -2.6) == bytes_of("FFFD"));
    CHECK(encoded({NumberType::i16}, -1e9) == bytes_of("8001"));
    CHECK(encoded({NumberType::i16}, 1e9) == bytes_of("7FFF"));
    CHECK(encoded({NumberType::u16}, 1e9) == bytes_of("FFFE"));
    CHECK(encoded({NumberType::u16}, -1) == bytes_of("0000"));
    CHECK(encoded({NumberType::u16}, 65536 + 7, Overflow::wrap) == bytes_of("0007"));
}

TEST_CASE("an energy wraps, however its unit is spelt") {
    for (const char* unit : {"Wh", "KWH", "kvarh", "kVArh", "MVAh"}) {
        CHECK(overflow_of(unit) == Overflow::wrap);
    }
    for (const char* unit : {"kW", "kVAr", "h", ""}) {
        CHECK(overflow_of(unit) == Overflow::saturate);
    }
}

TEST_CASE("a scale is arithmetic over settings, with the usual precedence") {
    CHECK(evaluated("ct / 5 / 8") == 5);
    CHECK(evaluated("1 + 2 * 3") == 7);
    CHECK(evaluated("-(1 + 2) * ct") == -600);
    CHECK(evaluated("2 ^ 3 ^ 2") == 512);
    CHECK(evaluated("1e3 - 0.5") == 999.5);
}

TEST_CASE("a scale that is zero, divides by zero or rests on an absent setting is absent") {
    for (const char* text : {"unset", "ct / unset", "ct / (ct / unset)", "refused * 0 + 1", "refused ^ 0"}) {
        CHECK(is_absent(evaluated(text)));
    }
}

TEST_CASE("a faulty expression is refused") {
    for (const std::string& text : std::vector<std::string>{"", "ct +", "(ct", "ct)", "pt", "1 2", "ct % 2",
                                                            repeated("(", 5000), repeated("-", 5000) + "1"}) {
        CHECK_THROWS_AS(evaluated(text), Expression::Error);
    }
}

} // namespace meterbridge
