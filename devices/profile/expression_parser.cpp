#include "devices/profile/expression.hpp"
#include "devices/strings.hpp"

#include <array>
#include <cctype>
#include <charconv>
#include <fmt/core.h>

namespace meterbridge {

class Expression::Parser {
public:
    Parser(std::string_view text, const std::vector<std::string_view>& names, std::string_view home)
        : rest_(text), names_(names), home_(home) {}

    std::vector<Step> parse() {
        binary();
        if (!rest_.empty()) {
            fail("an operator");
        }
        return std::move(steps_);
    }

private:
    static constexpr unsigned deepest = 200;

    struct Symbol {
        std::string_view text;
        Operation operation;
        unsigned precedence; ///< of an operator
    };

    // clang-format off
    static constexpr std::array<Symbol, 12> operators{{
        {"or", Operation::either, 0}, {"and", Operation::both, 1},
        {"<=", Operation::at_most, 2}, {"<", Operation::less, 2}, {">=", Operation::at_least, 2},
        {">", Operation::greater, 2}, {"==", Operation::equal, 2}, {"!=", Operation::unequal, 2},
        {"+", Operation::add, 3}, {"-", Operation::subtract, 3},
        {"*", Operation::multiply, 4}, {"/", Operation::divide, 4},
    }};
    static constexpr std::array<Symbol, 10> functions{{
        {"if", Operation::choose, 0}, {"abs", Operation::absolute, 0}, {"min", Operation::least, 0},
        {"max", Operation::most, 0}, {"sqrt", Operation::root, 0}, {"floor", Operation::floor, 0},
        {"round", Operation::round, 0}, {"present", Operation::present, 0}, {"bits", Operation::bits, 0},
        {"signed_bits", Operation::signed_bits, 0},
    }};
    // clang-format on

    static bool is_name_character(char character) {
        return std::isalnum(static_cast<unsigned char>(character)) != 0 || character == '_';
    }

    std::string_view next_word() const {
        return {rest_.begin(), std::find_if_not(rest_.begin(), rest_.end(), is_name_character)};
    }

    bool take(std::string_view symbol) {
        rest_ = trimmed(rest_);
        const bool found = is_name_character(symbol[0]) ? next_word() == symbol : rest_.starts_with(symbol);
        rest_.remove_prefix(found ? symbol.size() : 0);
        return found;
    }

    /// Operands joined by the operators that bind at least this tightly.
    void binary(unsigned precedence = 0) {
        factor();
        const auto comes = [&](const Symbol& symbol) { return symbol.precedence >= precedence && take(symbol.text); };
        for (;;) {
            const auto* symbol = std::find_if(operators.begin(), operators.end(), comes);
            if (symbol == operators.end()) {
                return;
            }
            binary(symbol->precedence + 1);
            steps_.push_back({symbol->operation});
        }
    }

    void factor() {
        if (++depth_ > deepest) {
            throw Error(fmt::format("nested more than {} deep", deepest));
        }
        if (take("-")) {
            factor();
            steps_.push_back({Operation::negate});
        } else {
            operand();
            if (take("^")) {
                factor();
                steps_.push_back({Operation::power});
            }
        }
        --depth_;
    }

    void operand() {
        if (take("(")) {
            binary();
            if (!take(")")) {
                fail("a closing bracket");
            }
            return;
        }
        const std::string_view word = next_word();
        if (word.empty() || std::isdigit(static_cast<unsigned char>(word[0])) != 0) {
            number();
            return;
        }
        rest_.remove_prefix(word.size());
        if (take("(")) {
            call(word);
        } else {
            name(word);
        }
    }

    void call(std::string_view word) {
        std::vector<std::string_view> known;
        for (const Symbol& function : functions) {
            if (function.text == word) {
                arguments(function);
                return;
            }
            known.push_back(function.text);
        }
        throw Error(in_quotes(word) + " is no function" + suggestion(word, known));
    }

    void arguments(const Symbol& function) {
        const size_t count = operands_of(function.operation);
        for (size_t index = 1; index <= count; ++index) {
            binary();
            if (!take(index < count ? "," : ")")) {
                fail(fmt::format("{}, since {} takes {},", index < count ? "a comma" : "a closing bracket",
                                 function.text,
                                 count == 1   ? "one value"
                                 : count == 2 ? "two values"
                                              : "three values"));
            }
        }
        steps_.push_back({function.operation});
    }

    void name(std::string_view word) {
        if (const auto found = std::find(names_.begin(), names_.end(), word); found != names_.end()) {
            steps_.push_back({Operation::name, 0, static_cast<size_t>(found - names_.begin())});
        } else if (word == "absent") {
            steps_.push_back({Operation::constant, absent});
        } else {
            throw Error(fmt::format("{} is not in {}{}", in_quotes(word), home_, suggestion(word, names_)));
        }
    }

    void number() {
        const bool is_hex = rest_.starts_with("0x");
        const char* const last = rest_.data() + rest_.size();
        uint64_t whole = 0;
        double real = 0;
        const auto [end, error] =
            is_hex ? std::from_chars(rest_.data() + 2, last, whole, 16) : std::from_chars(rest_.data(), last, real);
        if (error != std::errc{}) {
            fail("a number, a name or a bracket");
        }
        steps_.push_back({Operation::constant, is_hex ? static_cast<Number>(whole) : real});
        rest_.remove_prefix(static_cast<size_t>(end - rest_.data()));
    }

    [[noreturn]] void fail(const std::string& wanted) const {
        throw Error("expected " + wanted + (rest_.empty() ? " at the end" : " at " + in_quotes(rest_)));
    }

    std::string_view rest_;
    const std::vector<std::string_view>& names_;
    std::string_view home_;
    unsigned depth_ = 0;
    std::vector<Step> steps_;
};

Expression Expression::parse(std::string_view text, const std::vector<std::string_view>& names, std::string_view home) {
    if (text.size() > most_characters) {
        throw Error(fmt::format("longer than {} characters; name a part of it in [fields]", most_characters));
    }
    Expression expression;
    expression.steps_ = Parser(text, names, home).parse();
    expression.text_ = text;
    return expression;
}

} // namespace meterbridge
