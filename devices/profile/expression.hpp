#pragma once

#include "devices/profile/number_format.hpp"

#include <functional>
#include <stdexcept>

namespace meterbridge {

/// A profile's arithmetic: numbers, names, + - * / ^, comparisons, `and`, `or`, brackets and a few functions.
class Expression {
public:
    struct Error : std::runtime_error {
        using std::runtime_error::runtime_error;
    };

    explicit Expression(Number constant = 1) : steps_{{Operation::constant, constant}} {}

    /// Throws Error. Each name stands for the value of the same index in evaluate(). `home` tells a user where they
    /// are defined.
    static Expression parse(std::string_view text, const std::vector<std::string_view>& names,
                            std::string_view home = "[settings]");

    /// Absent if it rests on an absent value or divides by zero. Of an `if`, only the branch taken counts.
    Number evaluate(const std::function<Number(size_t)>& value_of) const;
    Number evaluate(std::span<const Number> values) const;

    /// The same, and absent if zero: an unset transformer ratio must not turn readings into zeros.
    Number as_scale(std::span<const Number> values) const;

    /// With repeats.
    std::vector<size_t> names_used() const;

    /// What it was parsed from.
    const std::string& text() const { return text_; }

private:
    static constexpr size_t most_characters = 500;

    class Parser;
    // clang-format off
    enum class Operation : uint8_t {
        constant, name,
        negate, absolute, root, floor, round, present,
        add, subtract, multiply, divide, power, least, most, less, at_most, greater, at_least, equal, unequal, both, either,
        choose, bits, signed_bits,
    };
    // clang-format on
    struct Step {
        Operation operation;
        Number constant = 0;
        size_t name = 0;
    };

    static size_t operands_of(Operation operation);
    static Number apply(Operation operation, std::span<const Number> operands);

    std::vector<Step> steps_; ///< in postfix order
    std::string text_;
};

} // namespace meterbridge
