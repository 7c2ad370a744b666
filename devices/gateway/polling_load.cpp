#include "devices/gateway/polling_load.hpp"

#include "devices/polling/poll_plan.hpp"
#include "devices/polling/polled_blocks.hpp"

namespace meterbridge {
namespace {

class CostCounter {
public:
    CostCounter(const LineSettings& line, uint8_t address) : line_(line), device_(line.device(address)) {}

    void add(const Pdu& request, size_t reply_size) {
        ++cost.reads;
        cost.time += device_.gap + line_.wire_time(request.size(), device_) + line_.turnaround_for(device_) +
                     line_.wire_time(reply_size, device_);
    }

    void add(const std::vector<Read>& reads) {
        for (const Read& read : reads) {
            add(read.request(), read.reply_size());
        }
    }

    PollCost cost;

private:
    const LineSettings& line_;
    const DeviceSettings& device_;
};

double load_of(const SiteConfig& site, const DeviceConfig& device) {
    const PollCost cost = cost_of_a_poll(site, device);
    return in_seconds(cost.time) / in_seconds(device.poll_interval) +
           in_seconds(cost.settings) / in_seconds(std::max(device.poll_interval, settings_interval));
}

} // namespace

PollCost cost_of_a_poll(const SiteConfig& site, const DeviceConfig& device) {
    if (device.is_computed()) {
        return {};
    }
    const LineSettings& line = site.lines[device.line].settings;
    CostCounter poll(line, device.address);
    if (!device.polled.empty()) {
        const PollPlan plan(*device.profile, device.polled, !device.wiring, line.framing);
        CostCounter settings(line, device.address);
        settings.add(plan.reads_of_settings());
        poll.add(plan.reads_of_a_poll());
        poll.cost.settings = settings.cost.time;
    }
    for (const RawBlock& block : device.blocks) {
        if (block.request) {
            poll.add(*block.request, block.offset + size_t{2} * block.span.range.count);
        } else {
            poll.add(plan_block(device, block, line.framing));
        }
    }
    return poll.cost;
}

std::vector<double> polling_loads(const SiteConfig& site) {
    std::vector<double> loads(site.lines.size());
    for (const DeviceConfig& device : site.devices) {
        if (!device.is_computed()) {
            loads[device.line] += load_of(site, device);
        }
    }
    return loads;
}

std::vector<Duration> spread_polls(const SiteConfig& site) {
    const std::vector<double> loads = polling_loads(site);
    std::vector<double> placed(site.lines.size());
    std::vector<Duration> phases;
    for (const DeviceConfig& device : site.devices) {
        if (device.is_computed()) {
            phases.emplace_back();
            continue;
        }
        const double share = loads[device.line] > 0 ? placed[device.line] / loads[device.line] : 0;
        phases.push_back(std::chrono::duration_cast<Duration>(device.poll_interval * share));
        placed[device.line] += load_of(site, device);
    }
    return phases;
}

} // namespace meterbridge
