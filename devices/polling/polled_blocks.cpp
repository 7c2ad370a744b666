#include "devices/polling/polled_blocks.hpp"

#include "devices/polling/register_reader.hpp"
#include "devices/polling/write_watch.hpp"

namespace meterbridge {
namespace {

Task<Buffer> read_by_request(const Pdu& request, size_t offset, size_t size, Conversation& conversation) {
    const Outcome outcome = co_await conversation.ask(request);
    if (exception_in(outcome.reply)) {
        throw ReadFailed{outcome};
    }
    Buffer data;
    append(data, outcome.reply.bytes().subspan(std::min(offset, outcome.reply.size())));
    // An odd last byte fills the high half of a register. More than that must not be made up.
    if (data.size() + 1 < size) {
        throw unusable_reply(request.function());
    }
    data.resize(size);
    co_return data;
}

/// Where these of a device's registers lie in a block.
RegisterRange place_in(const RawBlock& block, RegisterRange range) {
    const RegisterRange shared = block.span.range.overlap_with(range);
    return {shared.count == 0 ? 0 : shared.address - block.span.range.address, shared.count};
}

} // namespace

bool PolledBlocks::Result::has_outdated() const {
    return std::find(is_outdated.begin(), is_outdated.end(), true) != is_outdated.end();
}

void PolledBlocks::Result::mark(RegisterRange range, bool outdated) {
    std::fill_n(is_outdated.begin() + range.address, range.count, outdated);
}

std::vector<Read> plan_block(const DeviceConfig& device, const RawBlock& block, Framing framing) {
    // Where values begin is not known here. Cuts at multiples of four registers keep a run of equal ones whole.
    const unsigned limit = reads_bits(block.span.function) ? max_read_bits
                           : device.profile                ? device.profile->limits_for(framing).max_read
                                                           : max_read_registers;
    const RegisterRange whole = block.span.range;
    const unsigned step = whole.count <= limit || limit < 4 ? limit : limit / 4 * 4;
    std::vector<Read> reads;
    for (unsigned address = whole.address; address < whole.end(); address += step) {
        reads.push_back({{block.span.function, {address, std::min(step, whole.end() - address)}}, {}});
    }
    return reads;
}

PolledBlocks::PolledBlocks(const DeviceConfig& device, Framing framing, SiteObserver& observer,
                           std::vector<Result> earlier)
    : device_(device), framing_(framing), observer_(observer), results_(std::move(earlier)) {
    results_.resize(device.blocks.size());
    for (size_t index = 0; index < results_.size(); ++index) {
        results_[index].data.resize(size_t{2} * device.blocks[index].span.range.count);
        results_[index].is_outdated.resize(device.blocks[index].span.range.count);
    }
}

std::vector<PolledBlocks::Result> PolledBlocks::results_for(const DeviceConfig& successor) const {
    std::vector<Result> results;
    results.reserve(successor.blocks.size());
    for (const RawBlock& block : successor.blocks) {
        results.push_back(result_for(block));
    }
    return results;
}

/// One that has grown or moved keeps the registers that it had.
PolledBlocks::Result PolledBlocks::result_for(const RawBlock& block) const {
    const std::vector<RawBlock>& blocks = device_.blocks;
    if (const auto same = std::find(blocks.begin(), blocks.end(), block); same != blocks.end()) {
        return results_[static_cast<size_t>(same - blocks.begin())];
    }
    const auto similar = std::find_if(blocks.begin(), blocks.end(), [&](const RawBlock& other) {
        return !block.request && !other.request && other.span.overlaps(block.span);
    });
    if (similar == blocks.end()) {
        return {};
    }
    const Result& earlier = results_[static_cast<size_t>(similar - blocks.begin())];
    const unsigned count = block.span.range.count;
    Result result{earlier.freshness, Buffer(size_t{2} * count), std::vector(count, true)};
    const RegisterRange from = place_in(*similar, block.span.range);
    const RegisterRange to = place_in(block, similar->span.range);
    std::copy_n(&earlier.data[size_t{2} * from.address], 2 * from.count, &result.data[size_t{2} * to.address]);
    std::copy_n(earlier.is_outdated.begin() + from.address, from.count, result.is_outdated.begin() + to.address);
    return result;
}

/// A write may change more than it names, so it outdates the whole block. While that is being read again, further ones
/// outdate only what they name, or a steady writer would hide a block of several reads for good.
bool PolledBlocks::on_written(const Pdu& request) {
    const auto named = registers_written(request) ? registers_written(request) : coils_written(request);
    bool has_outdated = false;
    for (size_t index = 0; index < results_.size(); ++index) {
        if (const RawBlock& block = device_.blocks[index]; block.request || may_write_to(request, block.span)) {
            const bool is_partial = named && !block.request && results_[index].has_outdated();
            results_[index].mark(place_in(block, is_partial ? *named : block.span.range), true);
            has_outdated = true;
        }
    }
    return has_outdated;
}

DeviceState PolledBlocks::state(TimePoint now) const {
    DeviceState best = DeviceState::offline;
    for (const Result& result : results_) {
        if (const DeviceState state = result.freshness.state(now, device_.max_age); state != DeviceState::offline) {
            best = best == DeviceState::online ? best : state;
        }
    }
    return best;
}

BlockSource::Block PolledBlocks::block(size_t index, RegisterRange wanted, TimePoint now) const {
    const Result& result = results_[index];
    if (result.freshness.state(now, device_.max_age) != DeviceState::online) {
        return {Validity::stale};
    }
    const auto first = result.is_outdated.begin() + wanted.address;
    const bool is_outdated = std::find(first, first + wanted.count, true) != first + wanted.count;
    return {is_outdated ? Validity::overwritten : Validity::fresh, result.data};
}

Task<> PolledBlocks::poll(Conversation& conversation) {
    for (size_t index = 0; index < results_.size(); ++index) {
        co_await poll_one(index, conversation);
    }
}

Task<> PolledBlocks::poll_overwritten(Conversation& conversation) {
    for (size_t index = 0; index < results_.size(); ++index) {
        if (results_[index].has_outdated() && !results_[index].freshness.has_failed()) {
            co_await poll_one(index, conversation);
        }
    }
}

Task<> PolledBlocks::poll_one(size_t index, Conversation& conversation) {
    const RawBlock& block = device_.blocks[index];
    try {
        Buffer data = co_await read(block, results_[index], conversation);
        results_[index].data = std::move(data);
        results_[index].freshness = {conversation.now()};
    } catch (const ReadFailed& failed) {
        if (results_[index].freshness.note_failure() && !failed.outcome.failure) {
            observer_.on_device_notice(device_, SiteObserver::Severity::warning,
                                       "a block of a map is stale: " + cause_of(failed));
        }
    }
}

/// A line has one transaction at a time, so each reply shows every write that was told of before it.
Task<Buffer> PolledBlocks::read(const RawBlock& block, Result& result, Conversation& conversation) {
    Buffer data;
    if (block.request) {
        data = co_await read_by_request(*block.request, block.offset, size_t{2} * block.span.range.count, conversation);
        result.mark(place_in(block, block.span.range), false);
        co_return data;
    }
    const std::vector<Read> reads = plan_block(device_, block, framing_);
    for (const Read& part : reads) {
        RegisterImage image;
        const bool is_accepted = co_await read_into(image, part, conversation);
        if (!is_accepted) {
            throw refused_read(part.span.function);
        }
        const Bytes registers = image.find(part.span);
        append(data, registers);
        // Otherwise the old block is served until the new one is whole.
        if (result.has_outdated()) {
            const RegisterRange place = place_in(block, part.span.range);
            std::copy(registers.begin(), registers.end(), &result.data[size_t{2} * place.address]);
            result.mark(place, false);
        }
    }
    co_return data;
}

} // namespace meterbridge
