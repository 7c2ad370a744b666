#pragma once

#include "devices/history/indexed_log.hpp"

namespace meterbridge {

/// A log whose slots fill from the first and then wrap. The meter tells neither how many it uses nor where the newest
/// record is, so both are found by bisection, and from then on followed.
class SlotRingLog final : public IndexedLog {
public:
    SlotRingLog(const LogSpec& spec, const MeterLink& link);

    size_t records_per_read() const override { return ring_.records_per_read; }

private:
    struct Position {
        size_t filled = 0; ///< slots in use
        size_t head = 0;   ///< the slot of the newest record
        Buffer newest{};
        Buffer oldest{}; ///< in the slot after the head: the next to be overwritten
    };

    /// Where the stamps go back from one slot to the next, and by how much.
    struct Fall {
        size_t slot = 0;
        int64_t seconds = 0;
    };

    Task<Survey> survey(const RecordLayout& layout, bool may_continue) override;
    Task<std::map<size_t, Buffer>> read_around(size_t index) override;
    bool records_move() const override { return false; }

    Task<Survey> follow(const RecordLayout& layout, Position& position);
    Task<Position> locate(const RecordLayout& layout);
    Task<size_t> find_head(const RecordLayout& layout, size_t filled);
    Task<Fall> find_fall(const RecordLayout& layout, size_t filled, int64_t interval, int64_t slack);
    Task<bool> begins_with_first_record(LocalTime first, int64_t interval);

    /// Empty for a slot that is not in use. Within one survey, each address is read once.
    Task<Buffer> slot(const RecordLayout& layout, size_t number);
    Task<std::vector<Buffer>> read_address(const RecordLayout& layout, size_t offset);

    const SlotRing& ring_;
    Position position_;
    std::map<size_t, std::vector<Buffer>> seen_;
};

} // namespace meterbridge
