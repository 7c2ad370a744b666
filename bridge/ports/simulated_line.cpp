#include "bridge/ports/simulated_line.hpp"

#include "bridge/system/clock.hpp"

namespace meterbridge {
namespace {

constexpr size_t piece_size = 16;

} // namespace

SimulatedLine::SimulatedLine(Runtime& runtime, const SiteConfig& site, size_t line)
    : settings_(site.lines[line].settings), terminal_(runtime.loop, [this](Bytes bytes) { on_received(bytes); }),
      alarm_(runtime.agenda, [this](TimePoint now) { send_next_piece(now); }), requests_(settings_.framing) {
    // Of several entries for one address, one with a profile is played.
    for (const bool with_profile : {true, false}) {
        for (const DeviceConfig& device : site.devices) {
            if (!device.is_computed() && device.line == line && (device.profile != nullptr) == with_profile) {
                meters_.try_emplace(device.address, device, static_cast<UnixTime>(wall_clock_now()));
            }
        }
    }
    answers_everywhere_ = meters_.empty();
}

void SimulatedLine::on_received(Bytes bytes) {
    requests_.add(bytes);
    while (const auto request = requests_.next()) {
        unsent_.clear();
        if (const auto reply = answer(*request)) {
            append_frame(unsent_, settings_.framing, request->address, *reply, request->transaction);
            const DeviceSettings& device = settings_.device(request->address);
            character_ = settings_.character_for(device);
            alarm_.set(monotonic_now() + settings_.wire_time(request->pdu.size(), device) +
                       settings_.turnaround_for(device) + time_of_next_piece());
        }
    }
    if (requests_.is_broken()) {
        requests_ = RequestStream(settings_.framing);
    }
}

std::optional<Pdu> SimulatedLine::answer(const Frame& request) {
    const double now = wall_clock_now();
    if (request.address == settings_.broadcast_address.value_or(0) && !meters_.contains(request.address)) {
        for (auto& [address, meter] : meters_) {
            meter.answer(request.pdu, now);
        }
        return std::nullopt;
    }
    if (answers_everywhere_) {
        meters_.try_emplace(request.address, DeviceConfig{.address = request.address}, static_cast<UnixTime>(now));
    }
    const auto meter = meters_.find(request.address);
    return meter == meters_.end() ? std::nullopt : std::optional(meter->second.answer(request.pdu, now));
}

void SimulatedLine::send_next_piece(TimePoint now) {
    const size_t size = std::min(unsent_.size(), piece_size);
    terminal_.send(Bytes(unsent_).first(size));
    drop_front(unsent_, size);
    if (!unsent_.empty()) {
        alarm_.set(now + time_of_next_piece());
    }
}

Duration SimulatedLine::time_of_next_piece() const {
    return character_ * static_cast<Duration::rep>(std::min(unsent_.size(), piece_size));
}

} // namespace meterbridge
