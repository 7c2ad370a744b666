#include "devices/site/meter.hpp"

namespace meterbridge {

Meter::Meter(Line& line, Agenda& agenda, Surroundings& surroundings)
    : line_(line), agenda_(agenda), surroundings_(surroundings), framing_(line.settings().framing) {}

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
    uniform_map_.reset();
    poller_.reset();
    if (device.zone != device_.zone || device.history_refresh != device_.history_refresh) {
        history_.reset();
    }
    device_ = std::move(device);

    if (device_.is_polled()) {
        poller_ = std::make_unique<Poller>(device_, line_, agenda_, surroundings_, phase, std::move(results), now);
    }
    if (!device_.virtual_unit) {
        history_.reset();
        return;
    }
    if (!history_) {
        history_ = std::make_unique<History>(device_, line_, agenda_, surroundings_, now);
    }
    uniform_map_ = std::make_unique<UniformMap>(device_, line_, *poller_, *history_);
}

void Meter::on_request_sent(const Request& request, TimePoint now) {
    if (history_) {
        history_->on_request_sent(request, now);
    }
    if (poller_ && request.priority == Priority::client &&
        !changes_nothing(request.pdu, line_.settings().device(device_.address).dialect)) {
        poller_->on_client_write(request.pdu);
    }
}

DeviceState Meter::state(TimePoint now) const {
    if (poller_) {
        return poller_->state(now);
    }
    if (!line_.is_up() || line_.is_dead(device_.address)) {
        return DeviceState::offline;
    }
    return line_.counters(device_.address).answers != 0 ? DeviceState::online : DeviceState::waiting;
}

} // namespace meterbridge
