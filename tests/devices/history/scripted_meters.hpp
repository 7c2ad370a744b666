#pragma once

// Meters as their manuals describe them. They share no code with the profiles or the simulator.

#include "tests/support/world.hpp"

#include <deque>

namespace meterbridge::scripted {

/// A logged record as a client should see it. No two have the same energy.
struct Logged {
    UnixTime time = 0;
    int64_t energy = 0;

    bool operator==(const Logged&) const = default;
};

/// Year within the century, month, day, hour, minute, second.
std::array<uint16_t, 6> calendar_of(LocalTime time);

std::vector<uint16_t> words_of(Bytes bytes);

class Meter {
public:
    explicit Meter(std::string profile_name) : profile(std::move(profile_name)) {}
    virtual ~Meter() = default;

    virtual Pdu answer(const Pdu& request);

    void put(unsigned address, const std::vector<uint16_t>& words);

    std::string profile;
    std::map<unsigned, uint16_t> registers; ///< for functions 03 and 04; all others read 0
    unsigned most_registers = 125;

protected:
    Pdu read_registers(const Pdu& request) const;
};

/// A meter that logs when it is told to, and overwrites its oldest record once it is full.
class LoggingMeter : public Meter {
public:
    using Meter::Meter;

    void log(size_t records = 1);
    void clear();

    /// Afterwards its records are laid out or scaled differently.
    virtual void change_setup() = 0;

    /// Newest first.
    std::vector<Logged> truth() const;

    size_t capacity = SIZE_MAX;
    int64_t interval = 900;
    UnixTime clock = World::first_unix_time - UnixTime{400} * 86400; ///< when it last logged
    std::function<LocalTime(UnixTime)> clock_face = [](UnixTime time) { return time; };

protected:
    virtual int64_t energy_ratio() const { return 1; }

    /// By the number of records logged before it since the log was cleared.
    const Logged& entry(size_t number) const { return entries_[number - dropped()]; }
    size_t dropped() const { return logged_ - entries_.size(); }
    Buffer stamp_bytes(const Logged& record) const;

    size_t logged_ = 0;
    UnixTime started_ = 0;

private:
    std::deque<Logged> entries_;
    int64_t serial_ = 0;
};

/// Parameter 10 is the record's energy. Any other is its own code plus a half, but for the power factors.
class Delta final : public LoggingMeter {
public:
    Delta() : LoggingMeter("delta-dpm-d520i") { capacity = 134'400; }

    Pdu answer(const Pdu& request) override;
    void change_setup() override;

    std::vector<uint16_t> parameters{1, 10};
    bool tells_its_start = true;
    bool refuses_empty_slots = false;

private:
    Pdu read_log(unsigned offset) const;
};

class RiF500 final : public LoggingMeter {
public:
    RiF500();

    Pdu answer(const Pdu& request) override;
    void change_setup() override { registers[0x080D] *= 2; }

    std::vector<uint16_t> measured = std::vector<uint16_t>(19); ///< V1 to the THD of I3
    bool refuses_past_the_end = true;

private:
    int64_t energy_ratio() const override;
};

/// Variable 30 is the record's energy. Any other is 1000 times its code, plus 1, 2 and 3 for minimum, mean and maximum.
/// The daily records are the same as the log's, so they need an interval of a day.
class Berg final : public LoggingMeter {
public:
    Berg() : LoggingMeter("berg-ubn") { most_registers = 127; }

    Pdu answer(const Pdu& request) override;
    void change_setup() override;

    std::vector<uint16_t> variables{0x01, 0x30};
    std::map<uint16_t, std::array<uint64_t, 3>> special_values;
    std::optional<size_t> cursor; ///< nothing after a restart

private:
    Pdu move_cursor(const Pdu& request);
    Buffer block(bool is_daily) const;
};

} // namespace meterbridge::scripted
