#pragma once

// Tests are hex in, hex out.

#include "core/pdu.hpp"
#include "core/time.hpp"

#include <doctest/doctest.h>

#include <tuple>
#include <utility>

namespace meterbridge {

inline Buffer bytes_of(std::string_view hex) {
    return from_hex(hex).value();
}

inline Pdu pdu_of(std::string_view hex) {
    return Pdu(bytes_of(hex));
}

inline Buffer characters(std::string_view text) {
    return {text.begin(), text.end()};
}

inline std::string repeated(std::string_view text, size_t times) {
    std::string result;
    while (times-- > 0) {
        result += text;
    }
    return result;
}

} // namespace meterbridge

template <>
struct doctest::StringMaker<meterbridge::Pdu> {
    static String convert(const meterbridge::Pdu& pdu) { return meterbridge::to_hex(pdu.bytes()).c_str(); }
};

template <>
struct doctest::StringMaker<meterbridge::Buffer> {
    static String convert(const meterbridge::Buffer& bytes) { return meterbridge::to_hex(bytes).c_str(); }
};

template <typename Count, typename Period>
struct doctest::StringMaker<std::chrono::duration<Count, Period>> {
    static String convert(meterbridge::Duration duration) {
        return (std::to_string(meterbridge::in_milliseconds(duration)) + " ms").c_str();
    }
};
