#include "devices/polling/read_plan.hpp"

#include <tuple>

namespace meterbridge {
namespace {

Span aligned(Span span, const ReadLimits& limits) {
    const unsigned step = reads_bits(span.function) ? 1 : limits.align;
    const unsigned first = span.range.address / step * step;
    const unsigned end = (span.range.end() + step - 1) / step * step;
    return {span.function, {first, end - first}};
}

/// `later` must not begin before `span`.
Span extended(Span span, const Span& later) {
    span.range.count = std::max(span.range.end(), later.range.end()) - span.range.address;
    return span;
}

Read read_of(std::span<const Span> values, const ReadLimits& limits) {
    Span span = values.front();
    for (const Span& value : values) {
        span = extended(span, value);
    }
    return {aligned(span, limits), {values.begin(), values.end()}};
}

bool is_allowed(const Span& span, const ReadLimits& limits) {
    return span.range.count <= limits.max_read &&
           std::none_of(limits.never_read.begin(), limits.never_read.end(),
                        [&](const Span& barred) { return barred.overlaps(span); });
}

bool names(const Profile& profile, const Span& span) {
    const auto covers = [&](const Quantity::Part& part) { return part.field.span().overlaps(span); };
    return std::any_of(profile.quantities.begin(), profile.quantities.end(), [&](const Quantity& quantity) {
        return std::any_of(quantity.parts.begin(), quantity.parts.end(), covers);
    });
}

} // namespace

size_t Read::reply_size() const {
    return 2 + (reads_bits(span.function) ? (span.range.count + 7) / 8 : 2 * span.range.count);
}

std::vector<Read> plan_reads(std::vector<Span> values, const ReadLimits& limits) {
    std::sort(values.begin(), values.end(), [](const Span& a, const Span& b) {
        return std::tie(a.function, a.range.address, a.range.count) <
               std::tie(b.function, b.range.address, b.range.count);
    });
    values.erase(std::unique(values.begin(), values.end()), values.end());

    std::vector<Read> reads;
    for (const Span& value : values) {
        if (!reads.empty() && reads.back().span.function == value.function) {
            if (const Span longer = aligned(extended(reads.back().span, value), limits); is_allowed(longer, limits)) {
                reads.back().span = longer;
                reads.back().values.push_back(value);
                continue;
            }
        }
        reads.push_back({aligned(value, limits), {value}});
    }
    return reads;
}

std::array<Read, 2> split_read(const Read& read, const ReadLimits& limits, const Profile& profile) {
    const std::span<const Span> values = read.values;
    size_t cut = values.size() / 2;
    unsigned widest = 0;
    unsigned covered = values.front().range.end();
    for (size_t index = 1; index < values.size(); ++index) {
        unsigned unnamed = 0;
        for (; covered < values[index].range.address; ++covered) {
            unnamed += names(profile, {read.span.function, {covered, 1}}) ? 0 : 1;
        }
        if (unnamed > widest) {
            widest = unnamed;
            cut = index;
        }
        covered = std::max(covered, values[index].range.end());
    }
    return {read_of(values.first(cut), limits), read_of(values.subspan(cut), limits)};
}

} // namespace meterbridge
