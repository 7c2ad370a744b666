#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <vector>

namespace meterbridge {

/// Prints each figure beside its target.
class Table {
public:
    void at_least(std::string_view what, double figure, double target, std::string_view detail = "") {
        row(what, figure, fmt::format(">= {}", target), figure >= target, detail);
    }
    void at_most(std::string_view what, double figure, double target, std::string_view detail = "") {
        row(what, figure, fmt::format("<= {}", target), figure <= target, detail);
    }
    void note(std::string_view what, double figure, std::string_view detail = "") {
        row(what, figure, "", true, detail);
    }

    int misses() const { return misses_; }

private:
    void row(std::string_view what, double figure, std::string_view target, bool is_met, std::string_view detail) {
        fmt::print("{:<66} {:>7.3f}  {:<8} {:<6} {}\n", what, figure, target, is_met ? "" : "MISSED", detail);
        std::fflush(stdout);
        misses_ += is_met ? 0 : 1;
    }

    int misses_ = 0;
};

inline double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values.at(values.size() / 2);
}

inline double median_of(int rounds, const std::function<double()>& measure) {
    std::vector<double> values(static_cast<size_t>(rounds));
    std::generate(values.begin(), values.end(), measure);
    return median(values);
}

} // namespace meterbridge
