#include "devices/polling/read_plan.hpp"
#include "tests/support/hex.hpp"

#include <random>

namespace meterbridge {
namespace {

struct PlanProblem {
    ReadLimits limits;
    std::vector<Span> values;

    explicit PlanProblem(unsigned seed) {
        std::mt19937 random(seed);
        const auto below = [&](unsigned end) { return static_cast<unsigned>(random() % end); };
        limits = {
            .max_read = 6 + below(120), .align = 1 + below(2), .never_read = {{3, {2 * below(200), 2 + 2 * below(5)}}}};
        for (unsigned address = below(10); address < 400; address += below(2) * below(40)) {
            const Span value{static_cast<uint8_t>(3 + below(2)), {address, 1U << below(3)}};
            address = value.range.end();
            if (!limits.never_read[0].overlaps(value)) {
                values.push_back(value);
            }
        }
        std::shuffle(values.begin(), values.end(), random);
    }

    bool allows(const Span& span) const {
        return span.range.count <= limits.max_read && span.range.address % limits.align == 0 &&
               span.range.count % limits.align == 0 && !limits.never_read[0].overlaps(span);
    }

    /// By trying every way to cut the sorted values into reads.
    size_t fewest_reads(uint8_t function) const {
        std::vector<RegisterRange> sorted;
        for (const Span& value : values) {
            if (value.function == function) {
                sorted.push_back(value.range);
            }
        }
        std::sort(sorted.begin(), sorted.end(), [](RegisterRange a, RegisterRange b) { return a.address < b.address; });
        std::vector<size_t> best(sorted.size() + 1, SIZE_MAX - 1);
        best[0] = 0;
        for (size_t end = 1; end <= sorted.size(); ++end) {
            for (size_t first = 0; first < end; ++first) {
                const unsigned from = sorted[first].address - sorted[first].address % limits.align;
                const unsigned to = sorted[end - 1].end() + sorted[end - 1].end() % limits.align;
                best[end] = allows({function, {from, to - from}}) ? std::min(best[end], best[first] + 1) : best[end];
            }
        }
        return best.back();
    }
};

bool is_covered(const Span& value, std::span<const Read> reads) {
    return std::any_of(reads.begin(), reads.end(), [&](const Read& read) {
        return read.span.function == value.function && read.span.range.contains(value.range);
    });
}

} // namespace

TEST_CASE("a read plan covers every value, splits none, keeps the limits and has the fewest reads") {
    for (unsigned seed = 0; seed < 300; ++seed) {
        INFO("seed ", seed);
        const PlanProblem problem(seed);
        const std::vector<Read> reads = plan_reads(problem.values, problem.limits);
        CHECK(std::all_of(problem.values.begin(), problem.values.end(),
                          [&](const Span& value) { return is_covered(value, reads); }));
        CHECK(std::all_of(reads.begin(), reads.end(), [&](const Read& read) { return problem.allows(read.span); }));
        CHECK(reads.size() == problem.fewest_reads(3) + problem.fewest_reads(4));
    }
}

TEST_CASE("the halves of a refused read still cover its values within the limits") {
    for (unsigned seed = 0; seed < 100; ++seed) {
        INFO("seed ", seed);
        const PlanProblem problem(seed);
        for (const Read& read : plan_reads(problem.values, problem.limits)) {
            if (read.values.size() > 1) {
                const auto halves = split_read(read, problem.limits, {});
                CHECK(std::all_of(read.values.begin(), read.values.end(),
                                  [&](const Span& value) { return is_covered(value, halves); }));
                CHECK((problem.allows(halves[0].span) && problem.allows(halves[1].span)));
            }
        }
    }
}

} // namespace meterbridge
