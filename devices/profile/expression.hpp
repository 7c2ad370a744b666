#pragma once

#include "devices/profile/number_format.hpp"

#include <stdexcept>

namespace meterbridge {

/// Arithmetic over a meter's settings: numbers, names, + - * /, ^ for powers, and brackets.
class Expression {
public:
    struct Error : std::runtime_error {
        using std::runtime_error::runtime_error;
    };

    explicit Expression(Number constant = 1) : steps_{{Operation::constant, constant}} {}

    /// Throws Error. Each name stands for the value of the same index in evaluate().
    static Expression parse(std::string_view text, const std::vector<std::string_view>& names);

    /// Absent if it rests on an absent value or divides by zero.
    Number evaluate(std::span<const Number> values) const;

    /// The same, and absent if zero: an unset transformer ratio must not turn readings into zeros.
    Number as_scale(std::span<const Number> values) const;

    std::vector<size_t> names_used() const;

private:
    class Parser;
    enum class Operation : uint8_t { constant, name, negate, add, subtract, multiply, divide, power };
    struct Step {
        Operation operation;
        Number constant = 0;
        size_t name = 0;
    };

    static Number apply(Operation operation, Number left, Number right);

    std::vector<Step> steps_; ///< in postfix order
};

} // namespace meterbridge
