#pragma once

#include "core/pdu.hpp"
#include "core/time.hpp"

namespace meterbridge {

/// One device's latest replies to reads.
class ReplyCache {
public:
    const Pdu* find(const Pdu& request, TimePoint not_before) const {
        for (const Entry& entry : entries_) {
            if (entry.read_at >= not_before && entry.request == request) {
                return &entry.reply;
            }
        }
        return nullptr;
    }

    void store(const Pdu& request, const Pdu& reply, TimePoint read_at) {
        std::erase_if(entries_, [&](const Entry& entry) { return entry.request == request; });
        if (entries_.size() == capacity) {
            entries_.erase(entries_.begin());
        }
        entries_.push_back({request, reply, read_at});
    }

    void clear() { entries_.clear(); }

private:
    static constexpr size_t capacity = 128;

    struct Entry {
        Pdu request;
        Pdu reply;
        TimePoint read_at;
    };

    std::vector<Entry> entries_;
};

} // namespace meterbridge
