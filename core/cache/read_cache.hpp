#pragma once

#include "core/cache/read_ahead.hpp"
#include "core/cache/reply_cache.hpp"
#include "core/line/request.hpp"

namespace meterbridge {

/// What saves a line transactions: its devices' caches, and reading ahead into them.
class ReadCache {
public:
    /// The settings must outlive it.
    explicit ReadCache(const LineSettings& settings) : settings_(settings) {}

    bool has_cache_for(const Request& request) const { return lifetime_for(request) > 0ns; }
    std::optional<Pdu> cached_reply(const Request& request, TimePoint now);

    /// What is best sent for this request.
    Pdu widen(const Request& request, TimePoint now);

    /// `sent` is the request as it went out, and `answer` is missing if there was none.
    void note_read(const Request& request, const Pdu& sent, const std::optional<Pdu>& answer, TimePoint began);

    /// As soon as it is sent.
    void note_write(const Request& request);

    void empty_caches();

    /// What was learnt does not hold for a device whose read-ahead differs from before.
    void note_new_settings(const LineSettings& earlier);

private:
    struct Device {
        ReplyCache cache;
        ReadAhead read_ahead;
        /// Its width is to blame only if the next, narrow read is answered.
        std::optional<Pdu> unanswered_wide_read;
    };

    Duration lifetime_for(const Request& request) const;
    bool reads_ahead(const Request& request) const;

    const LineSettings& settings_;
    std::map<uint8_t, Device> devices_;
};

} // namespace meterbridge
