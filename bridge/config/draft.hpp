#pragma once

// What the readers of a config's sections share.

#include "bridge/config/config.hpp"
#include "bridge/config/profile_cache.hpp"
#include "bridge/system/files.hpp"

namespace meterbridge {

constexpr double an_hour_in_ms = 3'600'000;

/// The names of the lines, or of the devices. Each table gets an index, even if its name is wrong.
class Names {
public:
    explicit Names(std::string_view kind) : kind_(kind) {}

    /// From the table's `name`.
    std::string add(TableReader& table);

    /// The index of the one that `key` names.
    std::optional<size_t> find(TableReader& table, std::string_view key) const;

    const Place& place(size_t index) const { return places_[index]; }

private:
    std::string_view kind_;
    std::map<std::string, size_t, std::less<>> indexes_;
    std::vector<Place> places_;
};

/// Who has which unit id, among claims that cannot shadow each other.
class UnitClaims {
public:
    /// Reports a clash at `key`.
    void claim(TableReader& table, std::string_view key, uint8_t unit, const std::string& claimant);

private:
    std::map<uint8_t, std::string> claimants_;
};

struct Draft {
    Draft(const std::string& file, Diagnostics& reports) : diagnostics(reports), config_file(file), profiles(file) {}

    /// A file that the config names.
    std::string path_of(const std::string& name) const { return path_beside(config_file, name); }

    /// Nothing also for one that is faulty.
    std::optional<size_t> find_device(TableReader& table) const {
        const auto index = devices.find(table, "device");
        return index && !faulty_devices.contains(*index) ? index : std::nullopt;
    }

    Diagnostics& diagnostics;
    std::string config_file;
    Config config;
    Names lines{"line"};
    Names devices{"device"};
    ProfileCache profiles;
    UnitClaims virtual_units;
    std::map<std::string, std::string> port_claimants;
    /// Those whose line or profile is wrong, so that what uses them raises no further errors.
    std::set<size_t> faulty_devices;

    /// Maps need their devices polled even if they use nothing that a poll would read.
    struct Use {
        size_t device = 0;
        bool needs_a_sample = false; ///< else a block will do
        Place place;
    };
    std::vector<Use> polled_for_state;

    /// What they lead to is known only at the end.
    struct Alias {
        uint8_t asked = 0;
        uint8_t meant = 0;
        std::optional<size_t> line;
        Place place;
    };
    std::vector<Alias> aliases;
};

// In this order: each uses the names of those before it.
void read_lines(TableReader& root, Draft& draft);
void read_listeners(TableReader& root, Draft& draft);
void read_recorder(TableReader& root, Draft& draft);
void read_mqtt(TableReader& root, Draft& draft);
void read_devices(TableReader& root, Draft& draft);
void read_maps(TableReader& root, Draft& draft);
void check_aliases(Draft& draft);
void check_topics(Draft& draft);

// Parts of a [[device]] that has its profile.
void read_polling(TableReader& table, DeviceConfig& device);
void read_recording(TableReader& table, const Draft& draft, DeviceConfig& device);

/// The part of a [[map]] that has `emulate`.
std::optional<EmulationConfig> read_emulation(TableReader& table, Draft& draft);

/// The part of a [[listen]] that is the same for sockets and serial ports.
Access read_access(TableReader& table, Draft& draft);

/// A [[listen]] that has `port`.
void read_serial_listener(TableReader& table, Draft& draft);

/// The keys that say how a port is set, for a line or a listener.
PortConfig read_port(TableReader& table);

/// `baud` and `format`, with these defaults.
Signalling read_signalling(TableReader& table, Framing framing, Signalling signalling);

/// Reports a port that an earlier line or listener has.
void claim_port(TableReader& table, Draft& draft, const PortConfig& port, const std::string& claimant);

} // namespace meterbridge
