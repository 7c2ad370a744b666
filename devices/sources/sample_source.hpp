#pragma once

#include "core/functions.hpp"
#include "core/time.hpp"
#include "devices/profile/stamp.hpp"
#include "devices/profile/wiring.hpp"

#include <functional>

namespace meterbridge {

enum class DeviceState : uint8_t { waiting, online, offline };

constexpr std::string_view state_name(DeviceState state) {
    constexpr std::array<std::string_view, 3> names{"waiting", "online", "offline"};
    return names[static_cast<size_t>(state)];
}

enum class Validity : uint8_t {
    fresh,
    stale,       ///< not read yet, failing, or too old
    overwritten, ///< a write may have outdated it, and it is being read again; it must not be served, nor held
};

struct Sample {
    UnixTime time = 0;
    uint32_t sequence = 0;
    Values values{}; ///< by the quantities of the device's profile
    Wiring wiring = Wiring::three_phase_four_wire;
    /// Absent only for now: a counter whose zero is not confirmed yet, or what a reload has added to the polls.
    std::vector<size_t> awaited{};
    bool is_partial = false; ///< a reload has added some of the sample's own quantities to the polls
};

/// Where a device's live values come from.
class SampleSource {
public:
    using Subscriber = std::function<void(TimePoint)>;

    virtual DeviceState state(TimePoint now) const = 0;
    virtual Validity validity(TimePoint now) const = 0;

    /// The latest, whatever its validity.
    virtual const Sample& sample() const = 0;
    virtual std::optional<TimePoint> sampled_at() const = 0;

    /// Why there is no sample, where that is more than silence. Empty while all is well.
    virtual std::string problem() const { return {}; }

    bool has_fresh_sample(TimePoint now) const { return validity(now) == Validity::fresh; }

    /// It is called after each new sample. A reload makes new sources, and so ends all subscriptions.
    void subscribe(Subscriber subscriber) { subscribers_.push_back(std::move(subscriber)); }

protected:
    ~SampleSource() = default;

    void announce_sample(TimePoint now) const {
        for (const Subscriber& subscriber : subscribers_) {
            subscriber(now);
        }
    }

private:
    std::vector<Subscriber> subscribers_;
};

/// A device's raw blocks, by their index in its config.
class BlockSource {
public:
    struct Block {
        Validity validity = Validity::stale;
        Bytes data{};
    };

    /// All of its data, but the validity is that of `wanted` alone, which counts from its start.
    virtual Block block(size_t index, RegisterRange wanted, TimePoint now) const = 0;

protected:
    ~BlockSource() = default;
};

} // namespace meterbridge
