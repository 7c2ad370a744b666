#include "devices/history/cursor_log.hpp"

#include "devices/digest.hpp"

namespace meterbridge {
namespace {

/// For each of the two copies of each of a meter's two logs. Beyond it, the oldest records are left out.
constexpr size_t memory_for_a_walk = size_t{448} * 1024;
constexpr size_t memory_to_keep_all = size_t{4} << 20;
constexpr size_t overhead_in_a_walk = 48;
/// This also ends the walk through a meter that never reports the end of its log.
constexpr size_t most_left_out = 16384;
constexpr int most_walks = 4;

uint32_t fingerprint(const Buffer& record) {
    return static_cast<uint32_t>(digest_of(record));
}

} // namespace

CursorLog::CursorLog(const LogSpec& spec, const MeterLink& link)
    : Log(spec, link), cursor_(std::get<Cursor>(spec.reader)) {}

const Buffer* CursorLog::find(size_t index) const {
    return index < served_.size() ? &served_[served_.size() - 1 - index] : nullptr;
}

void CursorLog::keep_all(bool is_wanted) {
    keeps_all_ = is_wanted;
    if (!served_.empty() && served_.size() > most_kept(served_.front())) {
        served_.erase(served_.begin(), served_.end() - static_cast<ptrdiff_t>(most_kept(served_.front())));
        served_.shrink_to_fit();
        publish(layout(), served_.size());
        leave_out_oldest();
    }
}

Task<> CursorLog::refresh() {
    const RecordLayout layout = co_await read_layout();
    if (!walked_layout_ || !walked_layout_->has_same_setup(layout)) {
        forget_all();
        walked_layout_ = layout;
    }
    co_await walk(layout);
    const RecordLayout afterwards = co_await read_layout();
    if (!afterwards.has_same_setup(layout)) {
        throw BeginAgain{};
    }
    served_.clear();
    served_.reserve(walked_.size());
    std::copy_if(walked_.begin(), walked_.end(), std::back_inserter(served_),
                 [&](const Buffer& record) { return layout.stamp(record).has_value(); });
    publish(layout, served_.size());
}

/// The cursor can move unseen: the meter restarts, a master on its other port uses it, or a full log drops its oldest
/// record. A walk then ends early, skips or repeats, and the meter reports none of it. So a log is served only once a
/// second walk has counted it. Since that one may slip too, records must also follow each other evenly, or else have
/// been walked over while the oldest stayed the same.
///
/// The last walk runs off the end, so no record is left selected in the meter.
Task<> CursorLog::walk(const RecordLayout& layout) {
    Buffer oldest_before;
    for (int walks = 0; walks < most_walks; ++walks) {
        const Buffer oldest = co_await start_at_oldest(layout);
        if (oldest.empty()) {
            co_return;
        }
        unproven_ = std::exchange(oldest_before, oldest) == oldest ? 0 : unproven_;
        co_await step_over_known(layout);
        for (bool moved = co_await move_cursor(cursor_.next); moved;) {
            Buffer record = co_await read_record(layout);
            add(std::move(record));
            moved = co_await move_cursor(cursor_.next);
        }
        if (std::exchange(has_seen_the_end_, true) && has_even_steps(layout, unproven_)) {
            unproven_ = 0;
            co_return;
        }
    }
    throw BeginAgain{};
}

/// Makes what is known begin with the meter's oldest record, and gives that.
Task<Buffer> CursorLog::start_at_oldest(const RecordLayout& layout) {
    const Buffer oldest = co_await read_oldest(layout);
    // It must read the same twice before any record is forgotten.
    if (!walked_.empty() &&
        (left_out_.empty() ? oldest != walked_.front() : fingerprint(oldest) != left_out_.front())) {
        const Buffer again = co_await read_oldest(layout);
        if (again != oldest) {
            throw BeginAgain{};
        }
    }
    if (oldest.empty()) {
        forget_all();
    } else if (!forget_before(oldest)) {
        forget_all();
        walked_.push_back(oldest);
    }
    co_return oldest;
}

Task<> CursorLog::step_over_known(const RecordLayout& layout) {
    if (walked_.size() == 1) {
        co_return;
    }
    bool moved = true;
    for (size_t steps = left_out_.size() + walked_.size() - 1; steps > 0 && moved; --steps) {
        moved = co_await move_cursor(cursor_.next);
    }
    Buffer reached;
    if (moved) {
        reached = co_await read_record(layout);
    }
    if (reached != walked_.back()) {
        forget_all();
        throw BeginAgain{};
    }
}

void CursorLog::add(Buffer record) {
    walked_.push_back(std::move(record));
    ++unproven_;
    leave_out_oldest();
    if (left_out_.size() > most_left_out) {
        forget_all();
        throw unusable_reply(spec().function);
    }
}

void CursorLog::leave_out_oldest() {
    while (!walked_.empty() && walked_.size() > most_kept(walked_.front())) {
        left_out_.push_back(fingerprint(walked_.front()));
        walked_.pop_front();
    }
}

size_t CursorLog::most_kept(const Buffer& record) const {
    return (keeps_all_ ? memory_to_keep_all : memory_for_a_walk) / (record.size() + overhead_in_a_walk);
}

void CursorLog::forget_all() {
    walked_.clear();
    left_out_.clear();
    unproven_ = 0;
    has_seen_the_end_ = false;
}

/// Returns whether the record is among those known.
bool CursorLog::forget_before(const Buffer& oldest) {
    if (const auto kept = std::find(walked_.begin(), walked_.end(), oldest); kept != walked_.end()) {
        left_out_.clear();
        walked_.erase(walked_.begin(), kept);
        return true;
    }
    const auto left_out = std::find(left_out_.begin(), left_out_.end(), fingerprint(oldest));
    const bool is_known = left_out != left_out_.end();
    if (is_known) {
        left_out_.erase(left_out_.begin(), left_out);
    }
    return is_known;
}

/// Whether each of the newest records follows the one before by about the step that is usual among them and the few
/// before.
bool CursorLog::has_even_steps(const RecordLayout& layout, size_t newest) const {
    constexpr size_t steps_before = 8;
    constexpr size_t fewest_steps = 3;
    std::vector<int64_t> steps; // newest first
    for (size_t index = walked_.size() - 1; index > 0 && steps.size() < newest + steps_before; --index) {
        steps.push_back(layout.stamp(walked_[index]).value_or(0) - layout.stamp(walked_[index - 1]).value_or(0));
    }
    if (newest == 0 || steps.size() < fewest_steps) {
        return newest == 0;
    }
    std::vector<int64_t> sorted = steps;
    std::sort(sorted.begin(), sorted.end());
    const int64_t usual = sorted[(sorted.size() - 1) / 2];
    steps.resize(std::min(newest, steps.size()));
    return std::all_of(steps.begin(), steps.end(), [&](int64_t step) { return 2 * std::abs(step - usual) < usual; });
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
