#pragma once

#include "devices/history/events.hpp"
#include "devices/history/harmonics.hpp"
#include "devices/site/surroundings.hpp"

#include <deque>

namespace meterbridge {

enum class Archive : uint8_t { log, daily, events, harmonics };

constexpr std::array all_archives{Archive::log, Archive::daily, Archive::events, Archive::harmonics};

std::string_view archive_name(Archive archive);

/// Nothing if the profile has no such archive.
const HistorySource* source_of(const Profile& profile, Archive archive);

struct Record {
    UnixTime time = 0; ///< 0 past the last record
    Statistic statistic = Statistic::mean;
    Values values = Values(sample_quantities.size(), absent);
};

/// One meter's logs, events and harmonics. It fetches what clients have asked for in the line's spare time, and keeps
/// it refreshed. Asking never waits: what is not at hand is busy.
class History {
public:
    History(const DeviceConfig& device, Line& line, Agenda& agenda, Surroundings& surroundings, TimePoint now);

    bool offers(Archive archive) const;

    /// Notes a client's interest in an archive that is offered. Gives the exception to answer with, if it cannot be
    /// served.
    std::optional<ExceptionCode> open(Archive archive);

    /// After open(). Nothing while the record is being fetched. `previous` is the index that this client read last,
    /// which shows whether it is paging, and which way.
    std::optional<Record> record(Archive archive, uint64_t index, Statistic statistic,
                                 std::optional<uint64_t> previous);
    const std::vector<Event>& events() const { return events_; }
    const Harmonics& harmonics() const { return *harmonics_; }

    /// Nothing while unknown.
    std::optional<size_t> count(Archive archive) const;

    /// Any request that goes to this meter.
    void on_request_sent(const Request& request, TimePoint now);

private:
    struct Want {
        size_t index;
        int direction; ///< in which to read ahead, if any

        bool operator==(const Want&) const = default;
    };
    struct Part {
        std::unique_ptr<Log> log; ///< for the log and the daily records
        TimePoint due = never;    ///< of the next refresh; never until a client asks
        bool written_since_refresh = false;
        TimePoint rested_at = long_ago; ///< refreshes after writes take half the time at most
        bool is_known = false;
        bool is_suspect = false; ///< a job went wrong, so nothing is fetched before the next refresh
        unsigned restarts = 0;
        std::optional<ExceptionCode> failure;
        Duration retry_pause{};
        /// After a failure by silence: how many answers the meter had given. One more shows that it is back.
        std::optional<uint64_t> answers_at_failure;
        std::deque<Want> wants;
        size_t batch_reads = 0;
    };

    Part& part_of(Archive archive) { return parts_[static_cast<size_t>(archive)]; }
    const Part& part_of(Archive archive) const { return parts_[static_cast<size_t>(archive)]; }
    const Cursor* cursor_of(Archive archive) const;
    Duration refresh_interval(Archive archive) const;
    TimePoint next_job(Archive archive);

    void want(Part& part, Want wanted);
    static std::vector<size_t> missing_records(Part& part);

    Task<> run();
    Task<> do_job(Archive archive);
    Task<> refresh(Archive archive);
    static Task<> fetch(Part& part);
    void note_failure(Archive archive, const Outcome& outcome);

    const DeviceConfig& device_;
    Surroundings& surroundings_;
    Conversation conversation_;
    MeterLink link_;
    std::array<Part, all_archives.size()> parts_;
    std::vector<Event> events_;
    std::optional<HarmonicReader> harmonic_reader_;
    std::unique_ptr<Harmonics> harmonics_;
    std::optional<Archive> working_on_;
    TimePoint cursor_free_at_ = long_ago;
    Task<> task_;
};

} // namespace meterbridge
