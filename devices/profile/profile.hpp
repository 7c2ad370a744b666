#pragma once

#include "core/framing/frame.hpp"
#include "devices/profile/history_spec.hpp"

#include <memory>
#include <set>

namespace meterbridge {

/// Registers, or bits, of one function.
struct Span {
    uint8_t function = fc::read_holding_registers;
    RegisterRange range{};

    bool overlaps(const Span& other) const { return function == other.function && range.overlaps(other.range); }
    bool operator==(const Span&) const = default;
};

struct Field {
    uint8_t function = fc::read_holding_registers;
    unsigned address = 0;
    NumberFormat format{};

    Span span() const { return {function, {address, format.words()}}; }
};

struct Setting {
    std::string name;
    Field field;
    Number usual = 1; ///< what an emulation or a simulation of this meter is set to
};

struct Quantity {
    struct Part {
        Field field;
        Expression scale;
    };

    std::string name;
    std::string unit;
    std::vector<Part> parts{}; ///< summed; none if the meter lacks this quantity of the sample
    bool absolute = false;
};

/// One of the conditions by which a scan recognises a meter.
struct Trait {
    Field field;
    Number least = -std::numeric_limits<Number>::infinity();
    Number most = std::numeric_limits<Number>::infinity();
    std::vector<int64_t> one_of{};

    bool holds_for(Number value) const;
};

struct ReadLimits {
    unsigned max_read = max_read_registers;
    unsigned align = 1; ///< start and count are multiples of this
    std::vector<Span> never_read{};
};

/// All that is known about one model of meter.
struct Profile {
    std::string name;
    std::string source; ///< the text that it was read from
    std::string manufacturer;
    std::string model;

    ReadLimits limits;
    std::optional<unsigned> max_read_ascii;
    bool one_register_table = false; ///< functions 03 and 04 read the same
    bool power_factor_shows_lag = false;
    std::vector<Span> secrets; ///< never polled and never logged

    Duration timeout{};
    unsigned retries = 0;
    Duration gap{};
    double gap_characters = 0;
    std::map<uint8_t, VendorFunction> functions;
    std::set<uint8_t> rtu_only_functions;
    std::set<uint8_t> secret_functions; ///< their data holds a password

    std::vector<Setting> settings;
    std::vector<Quantity> quantities; ///< the sample's, then the profile's own
    std::vector<size_t> watched;      ///< its own that are polled for the status page
    std::vector<Trait> traits;

    std::optional<LogSpec> log;
    std::optional<LogSpec> daily;
    std::optional<EventSpec> events;
    std::optional<HarmonicSpec> harmonics;

    std::optional<size_t> find(std::string_view quantity) const;
    std::vector<std::string_view> quantity_names() const;
    std::vector<std::string_view> setting_names() const;

    /// Whether the meter gives this quantity, or the phases to compute it from.
    bool offers(size_t quantity) const;

    /// The quantities that must be read to know this one.
    std::vector<size_t> inputs_of(size_t quantity) const;

    bool is_secret(const Span& span) const;
    bool can_reach(const HistorySource& history, Framing framing) const;
    ReadLimits limits_for(Framing framing) const;
    Values usual_settings() const;
};

using ProfilePtr = std::shared_ptr<const Profile>;

} // namespace meterbridge
