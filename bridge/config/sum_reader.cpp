#include "bridge/config/sum_reader.hpp"

#include "devices/digest.hpp"
#include "devices/sources/summation.hpp"

#include <algorithm>
#include <array>
#include <fmt/core.h>
#include <functional>
#include <set>

namespace meterbridge {
namespace {

constexpr std::array<std::string_view, 17> keys_of_a_meter{
    "line",     "address",    "profile", "unit",   "timeout_ms", "retries",  "gap_ms",   "check_reply_length",
    "cache_ms", "read_ahead", "baud",    "format", "wiring",     "ct_ratio", "vt_ratio", "reversed",
    "set_clock"};

/// It offers what is present in `sum`.
ProfilePtr profile_for(const Values& sum) {
    auto profile = std::make_shared<Profile>();
    profile->name = "computed";
    profile->manufacturer = "meterbridge";
    profile->model = "Computed";
    for (size_t index = 0; index < sample_quantities.size(); ++index) {
        Quantity& quantity = profile->quantities.emplace_back();
        quantity.name = sample_quantities[index].name;
        quantity.unit = sample_quantities[index].unit;
        quantity.is_computed = !is_absent(sum[index]);
    }
    return profile;
}

/// A sample that has 1 for all that the device can give.
Values token_sample(const DeviceConfig& device) {
    Values values;
    for (size_t quantity = 0; quantity < sample_quantities.size(); ++quantity) {
        values.push_back(device.offers(quantity) ? 1 : absent);
    }
    return values;
}

bool has_quantities(const DeviceConfig& device) {
    for (size_t quantity = 0; device.profile && quantity < device.profile->quantities.size(); ++quantity) {
        if (device.offers(quantity)) {
            return true;
        }
    }
    return false;
}

} // namespace

void SumReader::read(TableReader& table, DeviceConfig& device) {
    Sum& sum = sums_[devices_.size()];
    const size_t errors_before = draft_.diagnostics.error_count();
    std::set<std::string> names;
    for (const std::string_view key : {"add", "subtract"}) {
        for (std::string& name : table.texts(key)) {
            if (!names.insert(name).second) {
                table.warning(key,
                              fmt::format("{} is a term already, and counts each time; name it once", in_quotes(name)));
            }
            sum.terms.push_back({std::move(name), key == "subtract", table.place(key)});
        }
    }
    if (sum.terms.empty() && draft_.diagnostics.error_count() == errors_before) {
        table.error(table.has("add") ? "add" : "subtract", R"(must name a device, such as ["incomer"])");
    }
    for (const std::string_view key : keys_of_a_meter) {
        if (table.has(key)) {
            table.error(key, "a device with add or subtract is computed from others; this key belongs to a meter");
        }
    }
    for (const std::string_view key : {"poll_ms", "max_age_ms", "history_refresh_ms"}) {
        if (table.has(key)) {
            table.warning(key, "has no effect, since a computed device keeps pace with its terms; set it on those");
        }
    }
    Summation of_anything;
    of_anything.add(Values(sample_quantities.size(), 1), Wiring::three_phase_four_wire, false);
    device.profile = profile_for(of_anything.result());
}

void SumReader::resolve() {
    std::map<std::string_view, size_t> by_name;
    for (size_t index = 0; !sums_.empty() && index < devices_.size(); ++index) {
        by_name.emplace(devices_[index].name, index);
    }
    for (const auto& [index, sum] : sums_) {
        find_terms(index, by_name);
    }
    for (const auto& [index, sum] : sums_) {
        if (sum.depth == 0) {
            resolve_from(index);
        }
    }
}

void SumReader::find_terms(size_t index, const std::map<std::string_view, size_t>& by_name) {
    for (const auto& [name, is_subtracted, place] : sums_.at(index).terms) {
        const std::string_view key = is_subtracted ? "subtract" : "add";
        const auto found = by_name.find(name);
        if (found == by_name.end()) {
            std::vector<std::string_view> names;
            for (auto known = by_name.begin(); known != by_name.end() && draft_.diagnostics.has_room(); ++known) {
                names.push_back(known->first);
            }
            draft_.diagnostics.error(place, fmt::format("{}: there is no [[device]] named {}{}", key, in_quotes(name),
                                                        suggestion(name, names)));
        } else if (has_quantities(devices_[found->second])) {
            devices_[index].terms.push_back({found->second, is_subtracted});
        } else if (!draft_.faulty_devices.contains(found->second)) {
            draft_.diagnostics.error(
                place, fmt::format("{}: device {} needs a profile with quantities, or it has nothing to sum", key,
                                   in_quotes(name)));
        }
    }
    if (devices_[index].terms.empty() || devices_[index].terms.size() != sums_.at(index).terms.size()) {
        draft_.faulty_devices.insert(index);
    }
}

/// Depth first, and without recursion, since the depth is not known to be within the limit yet.
void SumReader::resolve_from(size_t root) {
    std::vector<size_t> path{root};
    std::vector<size_t> terms_seen{0};
    sums_.at(root).is_open = true;
    while (!path.empty()) {
        const std::vector<Term>& terms = devices_[path.back()].terms;
        if (terms_seen.back() == terms.size()) {
            complete(path.back());
            path.pop_back();
            terms_seen.pop_back();
            continue;
        }
        const auto term = sums_.find(terms[terms_seen.back()++].device);
        if (term != sums_.end() && term->second.is_open) {
            if (draft_.faulty_devices.insert(path.back()).second) {
                report_circle({std::find(path.begin(), path.end(), term->first), path.end()});
            }
        } else if (term != sums_.end() && term->second.depth == 0) {
            term->second.is_open = true;
            path.push_back(term->first);
            terms_seen.push_back(0);
        }
    }
}

void SumReader::report_circle(std::span<const size_t> circle) {
    constexpr size_t most_named = 8;
    std::string chain;
    for (const size_t index : circle.first(std::min(circle.size(), most_named))) {
        chain += in_quotes(devices_[index].name) + " needs ";
    }
    const std::string& first = devices_[circle.front()].name;
    const std::vector<NamedTerm>& closing = sums_.at(circle.back()).terms;
    const auto term =
        std::find_if(closing.begin(), closing.end(), [&](const NamedTerm& other) { return other.name == first; });
    draft_.diagnostics.error(term->place,
                             fmt::format("the sums form a circle: {}{}{}; take one of these terms out", chain,
                                         circle.size() > most_named ? "... " : "", in_quotes(first)));
}

/// For a sum whose terms are complete, or faulty.
void SumReader::complete(size_t index) {
    Sum& sum = sums_.at(index);
    DeviceConfig& device = devices_[index];
    sum.is_open = false;
    sum.depth = 1;
    const auto is_faulty = [&](const Term& term) { return draft_.faulty_devices.contains(term.device); };
    if (draft_.faulty_devices.contains(index) || std::any_of(device.terms.begin(), device.terms.end(), is_faulty)) {
        draft_.faulty_devices.insert(index);
        return;
    }

    Summation of_tokens;
    device.poll_interval = device.max_age = {};
    for (const Term& term : device.terms) {
        const DeviceConfig& other = devices_[term.device];
        const Sum* inner = other.is_computed() ? &sums_.at(term.device) : nullptr;
        const Profile* profile = inner != nullptr ? inner->common : other.profile.get();
        const bool is_alike = profile != nullptr && sum.common != nullptr &&
                              (profile == sum.common || profile->source == sum.common->source);
        sum.common = is_alike || &term == device.terms.data() ? profile : nullptr;
        sum.depth = std::max(sum.depth, inner != nullptr ? inner->depth + 1 : 1);
        device.poll_interval = std::max(device.poll_interval, other.poll_interval);
        device.max_age = std::max(device.max_age, other.max_age);
        const WiringRule& rule = other.profile->wiring;
        of_tokens.add(token_sample(other),
                      other.wiring.value_or(rule.code ? Wiring::three_phase_four_wire : rule.fixed), false);
    }
    Values offered = of_tokens.result();
    for (size_t quantity = 0; quantity < offered.size(); ++quantity) {
        offered[quantity] = is_reactive_counter(quantity) && sum.common == nullptr ? absent : offered[quantity];
    }
    device.profile = profile_for(offered);
    std::erase_if(device.polled, [&](size_t quantity) { return !device.offers(quantity); });

    if (sum.depth > deepest_nesting) {
        draft_.faulty_devices.insert(index);
        draft_.diagnostics.error(
            sum.terms.front().place,
            fmt::format("sums nest {} deep at most, and {} is one deeper; name its meters directly", deepest_nesting,
                        in_quotes(device.name)));
    }
}

namespace {

/// A sum's counters jump when a term or its meter changes, so that begins a new series of the sum too.
void join_meter_ids(const SiteConfig& site, DeviceConfig& sum) {
    std::string terms;
    for (const Term& term : sum.terms) {
        const DeviceConfig& device = site.devices[term.device];
        terms += fmt::format("{}{}({})", term.is_subtracted ? '-' : '+', device.name, device.recording.meter_id);
    }
    sum.recording.meter_id += fmt::format(" (terms {})", digest_of(terms));
}

/// Each comes after the sums among its terms.
std::vector<size_t> sums_in_order(const SiteConfig& site) {
    std::vector<size_t> terms_first;
    std::vector<bool> is_listed(site.devices.size());
    const std::function<void(size_t)> list = [&](size_t index) {
        if (site.devices[index].is_computed() && !is_listed[index]) {
            is_listed[index] = true;
            for (const Term& term : site.devices[index].terms) {
                list(term.device);
            }
            terms_first.push_back(index);
        }
    };
    for (size_t index = 0; index < site.devices.size(); ++index) {
        list(index);
    }
    return terms_first;
}

void poll_terms(SiteConfig& site, const std::vector<size_t>& terms_first) {
    const std::vector<size_t> sums_first(terms_first.rbegin(), terms_first.rend());
    for (const size_t index : sums_first) {
        const DeviceConfig& sum = site.devices[index];
        for (const Term& term : sum.terms) {
            DeviceConfig& device = site.devices[term.device];
            for (const size_t quantity : sum.polled) {
                for (const size_t input : inputs_of_sum(quantity, &term == sum.terms.data())) {
                    device.poll(input);
                }
            }
        }
    }
    for (const size_t index : terms_first) {
        for (const Term& term : site.devices[index].terms) {
            site.devices[term.device].poll_something();
        }
    }
}

} // namespace

void finish_sums(SiteConfig& site) {
    const std::vector<size_t> sums = sums_in_order(site);
    poll_terms(site, sums);
    for (const size_t index : sums) {
        join_meter_ids(site, site.devices[index]);
    }
}

} // namespace meterbridge
