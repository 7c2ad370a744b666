#include "devices/history/cursor_log.hpp"

namespace meterbridge {
namespace {

/// For each of the two copies of each of a meter's two logs. Beyond it, the oldest records are left out.
constexpr size_t memory_for_records = size_t{448} * 1024;
constexpr size_t overhead_per_record = 48;
constexpr int most_walks = 4;

} // namespace

CursorLog::CursorLog(const LogSpec& spec, const MeterLink& link)
    : Log(spec, link), cursor_(std::get<Cursor>(spec.reader)) {}

const Buffer* CursorLog::find(size_t index) const {
    return index < served_.size() ? &served_[served_.size() - 1 - index] : nullptr;
}

Task<> CursorLog::refresh() {
    const RecordLayout layout = co_await read_layout();
    if (!walked_layout_ || !walked_layout_->has_same_setup(layout)) {
        walked_.clear();
        walked_layout_ = layout;
    }
    co_await walk(layout);
    const RecordLayout afterwards = co_await read_layout();
    if (!afterwards.has_same_setup(layout)) {
        throw BeginAgain{};
    }
    served_.clear();
    std::copy_if(walked_.begin(), walked_.end(), std::back_inserter(served_),
                 [&](const Buffer& record) { return layout.stamp(record).has_value(); });
    publish(layout, served_.size());
}

Task<> CursorLog::walk(const RecordLayout& layout) {
    Buffer oldest = co_await read_oldest(layout);
    for (int walks = 0; walks < most_walks; ++walks) {
        if (oldest.empty()) {
            walked_.clear();
            co_return;
        }
        if (!forget_before(oldest)) {
            walked_.assign(1, oldest);
        }
        co_await step_over_known(layout);
        size_t added = 0;
        for (bool moved = co_await move_cursor(cursor_.next); moved; ++added) {
            Buffer record = co_await read_record(layout);
            walked_.push_back(std::move(record));
            if (walked_.size() > memory_for_records / (layout.size() + overhead_per_record)) {
                walked_.pop_front();
            }
            moved = co_await move_cursor(cursor_.next);
        }

        // The end of the log looks the same as a log that was cleared. And if a full log dropped its oldest record
        // meanwhile, the cursor may have slipped over one: then another walk counts them, unless the stamps show no
        // gap.
        Buffer oldest_now = co_await read_oldest(layout);
        if (oldest_now == oldest || (has_even_steps(layout, added) && forget_before(oldest_now))) {
            co_return;
        }
        oldest = std::move(oldest_now);
    }
    throw BeginAgain{};
}

Task<> CursorLog::step_over_known(const RecordLayout& layout) {
    if (walked_.size() == 1) {
        co_return;
    }
    bool moved = true;
    for (size_t steps = walked_.size() - 1; steps > 0 && moved; --steps) {
        moved = co_await move_cursor(cursor_.next);
    }
    Buffer reached;
    if (moved) {
        reached = co_await read_record(layout);
    }
    if (reached != walked_.back()) {
        walked_.clear();
        throw BeginAgain{};
    }
}

/// Returns whether the record is among those known.
bool CursorLog::forget_before(const Buffer& oldest) {
    const auto found = std::find(walked_.begin(), walked_.end(), oldest);
    const bool is_known = found != walked_.end();
    if (is_known) {
        walked_.erase(walked_.begin(), found);
    }
    return is_known;
}

/// Whether each of the newest records follows the one before by the shortest step of the whole log.
bool CursorLog::has_even_steps(const RecordLayout& layout, size_t newest) const {
    std::vector<int64_t> steps;
    for (size_t index = 1; index < walked_.size(); ++index) {
        steps.push_back(layout.stamp(walked_[index]).value_or(0) - layout.stamp(walked_[index - 1]).value_or(0));
    }
    int64_t shortest = INT64_MAX;
    for (const int64_t step : steps) {
        shortest = step > 0 ? std::min(shortest, step) : shortest;
    }
    const auto count = static_cast<std::ptrdiff_t>(std::min(newest, steps.size()));
    return std::all_of(steps.end() - count, steps.end(), [&](int64_t step) { return step == shortest; });
}

Task<Buffer> CursorLog::read_oldest(const RecordLayout& layout) {
    Buffer record;
    const bool exists = co_await move_cursor(cursor_.first);
    if (exists) {
        record = co_await read_record(layout);
    }
    co_return record;
}

Task<bool> CursorLog::move_cursor(uint16_t command) {
    Buffer value;
    append_word(value, command);
    const Outcome outcome = co_await link().conversation.ask(write_registers_request(cursor_.control, value));
    const auto exception = exception_in(outcome.reply);
    if (!exception || exception == ExceptionCode::illegal_value) {
        co_return !exception;
    }
    if (!outcome.failure &&
        (exception == ExceptionCode::illegal_function || exception == ExceptionCode::illegal_address)) {
        throw ReadFailed{outcome};
    }
    // The meter may have stepped or not. Asking again could skip a record, and going on could repeat one.
    throw BeginAgain{};
}

Task<Buffer> CursorLog::read_record(const RecordLayout& layout) {
    std::vector<Span> pieces;
    for (const RegisterRange piece : layout.pieces()) {
        pieces.push_back({spec().function, {cursor_.address + piece.address, piece.count}});
    }
    const std::vector<Read> reads = plan_reads(pieces, link().profile.limits_for(link().framing));
    RegisterImage image;
    for (const Read& read : reads) {
        auto data = co_await link().conversation.read(read.request());
        if (!data || data->size() + 2 != read.reply_size()) {
            throw BeginAgain{};
        }
        image.add(read.span, std::move(*data));
    }
    Buffer record(layout.size());
    for (const Span& piece : pieces) {
        const Bytes bytes = image.find(piece);
        std::copy(bytes.begin(), bytes.end(), &record[size_t{2} * (piece.range.address - cursor_.address)]);
    }
    co_return record;
}

} // namespace meterbridge
