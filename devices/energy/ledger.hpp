#pragma once

#include "devices/energy/consumption.hpp"
#include "devices/site/site_config.hpp"

#include <map>

namespace meterbridge {

/// The devices of a site, as far as their consumption goes.
class Ledger {
public:
    struct Account {
        std::string name;
        bool is_recorded = false;
        std::bitset<all_archives.size()> mirrors{}; ///< the archives of its own that are copied
        std::vector<Term> terms{};
    };

    explicit Ledger(const SiteConfig& site);

    /// In the order of the config.
    const std::vector<Account>& accounts() const { return accounts_; }
    const Account* find(std::string_view name) const;

    /// A computed device's is the signed sum of its terms'. Any other name may be of a device that has left the config.
    Consumption consumption(Readings& readings, const std::string& device, Period period, UnixTime now) const;

private:
    std::vector<Account> accounts_;
    std::map<std::string, size_t, std::less<>> by_name_;
};

} // namespace meterbridge
