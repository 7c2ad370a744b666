#pragma once

#include "core/framing/frame.hpp"
#include "devices/profile/clock_spec.hpp"
#include "devices/profile/field.hpp"
#include "devices/profile/history_spec.hpp"
#include "devices/profile/wiring.hpp"

#include <memory>
#include <set>

namespace meterbridge {

struct Setting {
    std::string name;
    Field field;
    Number usual = 1; ///< what an emulation or a simulation of this meter is set to
    bool is_live = false;
};

/// A value that is worked out from the meter's registers.
struct Quantity {
    struct Part {
        Field field;
        Expression scale;
    };

    std::string name;
    std::string unit;
    std::vector<Part> parts{}; ///< summed
    bool absolute = false;
    bool is_signed = false; ///< the meter gives it the direction of its active power

    bool is_computed = false; ///< from other devices, so it has no registers

    // Their names are those of Profile::term().
    std::optional<Expression> formula{}; ///< takes the place of the only part's raw number, or of all parts
    std::optional<Expression> inverse{}; ///< gives that raw number

    /// False if the meter lacks this quantity of the sample.
    bool is_given() const { return !parts.empty() || formula || is_computed; }
};

/// A further place of a quantity, which only an emulation needs.
struct FurtherPlace {
    size_t quantity = 0;
    Quantity place;
};

/// What a name in a formula stands for.
struct FormulaTerm {
    enum class Kind : uint8_t { setting, field, quantity, own };

    Kind kind = Kind::own;
    size_t index = 0;
};

/// What a meter always answers.
struct Constant {
    Span span;
    Buffer data;
    bool alone = false;      ///< only to a read of exactly these registers
    bool identifies = false; ///< it tells the model

    // What other models of the family answer.
    std::vector<Buffer> alternatives{};
    std::optional<Field> range{}; ///< whatever decodes within its bounds

    bool matches(Bytes answer) const;
};

/// A line's settings in a new meter.
struct FactorySetting {
    unsigned baud = 0;
    std::string format; ///< such as "8N1"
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
    std::optional<uint8_t> align_function{};     ///< if `align` holds for one function only
    std::optional<std::vector<Span>> readable{}; ///< if the meter refuses holes: the runs that have none
    std::vector<Span> differ_alone{};            ///< a read of exactly these gives something else
    /// With wide registers: the 16-bit words that each function and address holds.
    std::map<std::pair<uint8_t, unsigned>, unsigned> widths{};

    unsigned align_for(uint8_t function) const;
};

struct ModelChain;

/// All that is known about one model of meter.
struct Profile {
    std::string name;
    std::string source; ///< the text that it was read from
    std::string manufacturer;
    std::string model;
    std::vector<std::string> models; ///< all that it covers
    std::vector<FactorySetting> factory;
    std::string document; ///< that its facts are from
    std::vector<std::string> doubts;
    std::vector<std::string> clients; ///< that its emulation is meant for

    ReadLimits limits;
    std::optional<unsigned> max_read_ascii;
    bool one_register_table = false; ///< functions 03 and 04 read the same
    bool wide_registers = false;
    bool power_factor_shows_lag = false;
    bool export_positive = false; ///< of its active powers
    WiringRule wiring;
    std::vector<Span> secrets; ///< never polled and never logged

    Duration timeout{};
    unsigned retries = 0;
    Duration gap{};
    double gap_characters = 0;
    std::map<uint8_t, VendorFunction> functions;
    std::set<uint8_t> rtu_only_functions;
    std::set<uint8_t> secret_functions; ///< their data holds a password

    std::vector<Setting> settings;
    std::vector<Quantity> fields;     ///< for formulas only
    std::vector<Quantity> quantities; ///< the sample's, then the profile's own
    std::vector<size_t> watched;      ///< its own that are polled for the status page
    std::vector<Trait> traits;

    std::vector<Constant> constants;
    std::vector<FurtherPlace> copies;
    std::optional<Field> serial_number;
    std::vector<Span> writable; ///< by the clients of an emulation

    std::optional<LogSpec> log;
    std::optional<LogSpec> daily;
    std::optional<EventSpec> events;
    std::optional<HarmonicSpec> harmonics;
    std::optional<ClockSpec> clock;

    /// If set, the entries are moved to the model that this chain leads to.
    std::shared_ptr<const ModelChain> chain;

    std::optional<size_t> find(std::string_view quantity) const;
    std::vector<std::string_view> quantity_names() const;
    std::vector<std::string_view> setting_names() const;

    /// All that the bridge may read of the meter's live data: its settings, fields, quantities and traits.
    std::vector<const Field*> polled_fields() const;

    /// The names of a formula are the settings, the fields, the quantities and last the entry's own number.
    FormulaTerm term(size_t index) const;

    /// Of a term that is a field or a quantity.
    const Quantity& entry(FormulaTerm term) const {
        return (term.kind == FormulaTerm::Kind::field ? fields : quantities)[term.index];
    }

    /// Whether the meter gives this quantity or what it follows from, with this wiring or else any that it may have.
    bool offers(size_t quantity, std::optional<Wiring> wired = {}) const;

    /// The quantities that must be read to know this one.
    std::vector<size_t> inputs_of(size_t quantity, std::optional<Wiring> wired = {}) const;

    /// The registers that may only be read as somebody asks for them, and never ahead.
    std::vector<Span> never_read_ahead() const;

    bool is_secret(const Span& span) const;
    bool can_reach(const HistorySource& history, Framing framing) const;
    ReadLimits limits_for(Framing framing) const;
    Values usual_settings() const;
};

using ProfilePtr = std::shared_ptr<const Profile>;

} // namespace meterbridge
