#pragma once

#include "devices/sources/record_source.hpp"

#include <functional>

namespace meterbridge {

/// What a meter's record or event is known by, whatever the ratios and the time zone.
struct Identity {
    LocalTime stamp = 0;
    int64_t digest = 0; ///< of its raw bytes

    bool operator==(const Identity&) const = default;
};

struct LoggedRecord {
    Identity identity{};
    UnixTime time = 0;            ///< 0 where the meter has a blank
    std::vector<Values> values{}; ///< by Statistic: the mean alone, or all three
};

struct LoggedEvent {
    Identity identity;
    Event event;
};

/// A meter's own history, as the recorder copies it. Index 0 is the newest.
class MirrorSource {
public:
    virtual bool offers(Archive archive) const = 0;

    /// Keeps an archive refreshed though no client asks, until the next reload. `on_fetched` is called whenever more of
    /// it is at hand. A log that costs a whole walk is not walked until a day after `walked_at`. Without `on_fetched`,
    /// it ends that.
    virtual void mirror(Archive archive, UnixTime walked_at, std::function<void()> on_fetched, TimePoint now) = 0;

    /// A client has read the copy, so it should be as fresh as the meter's own would be.
    virtual void note_read(Archive archive) = 0;

    /// Nothing unless the last fetch went well. The rest is only for then.
    virtual std::optional<size_t> fetched_count(Archive archive) const = 0;

    /// Nothing if it is not at hand. It is then fetched with those before it, after all that clients want.
    virtual std::optional<LoggedRecord> logged_record(Archive archive, size_t index) = 0;
    virtual const std::vector<LoggedEvent>& logged_events() const = 0;

    /// When a log that costs a whole walk was last walked; 0 for any other.
    virtual UnixTime walked_at(Archive archive) const = 0;

    /// The copy lacks nothing, so nothing need be fetched or kept for it.
    virtual void release(Archive archive) = 0;

protected:
    ~MirrorSource() = default;
};

} // namespace meterbridge
