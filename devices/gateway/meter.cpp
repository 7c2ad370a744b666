#include "devices/gateway/meter.hpp"

namespace meterbridge {

Meter::Meter(Line& line, Agenda& agenda, SiteObserver& observer)
    : line_(line), agenda_(agenda), observer_(observer), framing_(line.settings().framing) {}

bool Meter::can_continue_as(const DeviceConfig& device, Framing framing) const {
    const bool has_same_profile = device.profile && device_.profile ? device.profile->source == device_.profile->source
                                                                    : device.profile == device_.profile;
    return has_same_profile && framing == framing_ && device.address == device_.address;
}

void Meter::configure(DeviceConfig device, Duration phase, TimePoint now) {
    if (device_.profile) {
        device.profile = device_.profile; // the history points into it
    }
    Poller::Results results = poller_ ? poller_->results_for(device) : Poller::Results{};
    poller_.reset();
    if (device.recording.meter_id != device_.recording.meter_id) {
        history_.reset(); // what it holds would be stored as the new meter's
    }
    device_ = std::move(device);

    if (device_.is_polled()) {
        poller_ = std::make_unique<Poller>(device_, line_, agenda_, observer_, phase, std::move(results), now);
    }
    if (!device_.virtual_unit && !device_.recording.is_mirrored) {
        history_.reset();
    } else if (history_) {
        history_->on_reload();
    } else {
        history_ = std::make_unique<History>(device_, line_, agenda_, observer_, now);
    }
    if (device_.clock_use == ClockUse::none) {
        clock_.reset();
    } else if (clock_) {
        clock_->check_soon();
    } else {
        clock_ = std::make_unique<ClockKeeper>(device_, line_, agenda_, observer_, now);
    }
}

void Meter::on_written(const Request& write, TimePoint now) {
    if (history_) {
        history_->on_written(write, now);
    }
    if (clock_) {
        clock_->on_written(write);
    }
    if (poller_ && write.is_clients()) {
        poller_->on_written(write, now);
    }
}

Sources Meter::sources() const {
    const BlockSource* blocks = poller_ ? &poller_->blocks() : nullptr;
    return {poller_.get(), blocks, history_.get(), &line_.counters(device_.address), clock_.get()};
}

} // namespace meterbridge
