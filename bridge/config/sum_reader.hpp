#pragma once

#include "bridge/config/draft.hpp"

namespace meterbridge {

/// Reads the computed devices, whose terms may stand anywhere in the file.
class SumReader {
public:
    /// A site needs a handful. The limit keeps the work on a mistaken config bounded.
    static constexpr unsigned deepest_nesting = 64;

    explicit SumReader(Draft& draft) : draft_(draft), devices_(draft.config.site.devices) {}

    static bool is_sum(TableReader& table) { return table.has("add") || table.has("subtract"); }

    /// For the device that is added next. Until resolve(), its profile offers all that any sum can give.
    void read(TableReader& table, DeviceConfig& device);

    /// Once all devices are there.
    void resolve();

private:
    struct NamedTerm {
        std::string name;
        bool is_subtracted = false;
        Place place;
    };

    struct Sum {
        std::vector<NamedTerm> terms;
        unsigned depth = 0;              ///< 0 until it is resolved
        bool is_open = false;            ///< its terms are being resolved
        const Profile* common = nullptr; ///< the profile of all the meters behind it, if they have but one
    };

    void find_terms(size_t index, const std::map<std::string_view, size_t>& by_name);
    void resolve_from(size_t root);
    void report_circle(std::span<const size_t> circle);
    void complete(size_t index);

    Draft& draft_;
    std::vector<DeviceConfig>& devices_;
    std::map<size_t, Sum> sums_; ///< by device
};

/// Has the terms polled for what is used of their sums, and ties each sum's records to its terms. For when all uses are
/// known, in a site without errors.
void finish_sums(SiteConfig& site);

} // namespace meterbridge
