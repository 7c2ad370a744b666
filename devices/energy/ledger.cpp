#include "devices/energy/ledger.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

/// Works out each device of one period once, however many sums it is a term of.
class PeriodSums {
public:
    PeriodSums(const Ledger& ledger, Readings& readings, Period period, UnixTime now)
        : ledger_(ledger), readings_(readings), period_(period), now_(now) {}

    Consumption sum_of(const Ledger::Account& account) {
        Consumption sum{.read = Period{INT64_MAX, INT64_MIN}, .energy = {0, 0}, .notes = {}};
        for (const Term& term : account.terms) {
            const Consumption& part = term_at(term.device);
            sum.read = sum.read && part.read ? std::optional(Period{std::min(sum.read->from, part.read->from),
                                                                    std::max(sum.read->to, part.read->to)})
                                             : std::nullopt;
            for (size_t counter = 0; counter < sum.energy.size(); ++counter) {
                sum.energy[counter] += term.is_subtracted ? -part.energy[counter] : part.energy[counter];
            }
            for (const std::string& note : part.notes) {
                if (std::find(sum.notes.begin(), sum.notes.end(), note) == sum.notes.end()) {
                    sum.notes.push_back(note);
                }
            }
        }
        return sum;
    }

private:
    /// Its notes name the meter that they are about.
    const Consumption& term_at(size_t index) {
        if (const auto known = terms_.find(index); known != terms_.end()) {
            return known->second;
        }
        const Ledger::Account& account = ledger_.accounts()[index];
        if (!account.terms.empty()) {
            return terms_.emplace(index, sum_of(account)).first->second;
        }
        Consumption used = metered_consumption(readings_, account.name, period_, now_);
        for (std::string& note : used.notes) {
            note.insert(0, account.name + ": ");
        }
        return terms_.emplace(index, std::move(used)).first->second;
    }

    const Ledger& ledger_;
    Readings& readings_;
    Period period_;
    UnixTime now_;
    std::map<size_t, Consumption> terms_;
};

} // namespace

Ledger::Ledger(const SiteConfig& site) {
    for (const DeviceConfig& device : site.devices) {
        by_name_.emplace(device.name, accounts_.size());
        Account& account = accounts_.emplace_back(Account{device.name, device.recording.is_on, {}, device.terms});
        for (const Archive archive : all_archives) {
            account.mirrors[static_cast<size_t>(archive)] =
                device.recording.is_mirrored && site.can_fetch(device, archive);
        }
    }
}

const Ledger::Account* Ledger::find(std::string_view name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &accounts_[found->second];
}

Consumption Ledger::consumption(Readings& readings, const std::string& device, Period period, UnixTime now) const {
    const Account* account = find(device);
    return account != nullptr && !account->terms.empty() ? PeriodSums(*this, readings, period, now).sum_of(*account)
                                                         : metered_consumption(readings, device, period, now);
}

} // namespace meterbridge
