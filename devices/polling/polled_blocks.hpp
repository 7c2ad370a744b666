#pragma once

#include "devices/polling/conversation.hpp"
#include "devices/polling/freshness.hpp"
#include "devices/polling/read_plan.hpp"
#include "devices/site/observer.hpp"

namespace meterbridge {

std::vector<Read> plan_block(const DeviceConfig& device, const RawBlock& block, Framing framing);

/// The registers and bits of one device that maps show as they are. A bit is held as a register of 0 or 1.
class PolledBlocks final : public BlockSource {
public:
    struct Result {
        Freshness freshness;
        Buffer data;
        std::vector<bool> is_outdated; ///< by register: to be read again before it is served

        bool has_outdated() const;
        void mark(RegisterRange range, bool outdated);
    };

    PolledBlocks(const DeviceConfig& device, Framing framing, SiteObserver& observer, std::vector<Result> earlier);

    std::vector<Result> results_for(const DeviceConfig& successor) const;

    Task<> poll(Conversation& conversation);
    Task<> poll_overwritten(Conversation& conversation);

    /// Tells whether the write has outdated any.
    bool on_written(const Pdu& request);

    /// Of the best of them.
    DeviceState state(TimePoint now) const;
    Block block(size_t index, RegisterRange wanted, TimePoint now) const override;

private:
    Result result_for(const RawBlock& block) const;
    Task<> poll_one(size_t index, Conversation& conversation);
    Task<Buffer> read(const RawBlock& block, Result& result, Conversation& conversation);

    const DeviceConfig& device_;
    Framing framing_;
    SiteObserver& observer_;
    std::vector<Result> results_;
};

} // namespace meterbridge
