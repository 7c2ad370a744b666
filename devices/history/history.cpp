#include "devices/history/history.hpp"

#include "devices/digest.hpp"

#include <algorithm>

namespace meterbridge {
namespace {

constexpr unsigned tries_per_read = 3;

/// How long after a client has last moved the meter's cursor the bridge takes it back.
constexpr Duration cursor_left_alone = 5s;

Lookup<Record> look_up(MeterArchive& archive, const Selection& selection, uint64_t index,
                       std::optional<uint64_t> previous) {
    LogPager& pager = archive.pager();
    const auto first = selection.until == 0 ? 0 : pager.index_at(selection.until);
    if (!first) {
        return Unavailable{};
    }
    Record record{.statistic = pager.log().layout().shown(selection.statistic)};
    if (*first + index >= archive.count()) {
        return record;
    }
    const auto at = static_cast<size_t>(*first + index);
    const Buffer* raw = pager.find(at, previous ? std::optional(*first + *previous) : std::nullopt);
    const auto time = raw != nullptr ? pager.time_of(at) : std::nullopt;
    if (!time) {
        return Unavailable{};
    }
    if (!raw->empty()) {
        record.time = *time;
        record.values = archive.values_in(*raw)[static_cast<size_t>(record.statistic)];
    }
    return record;
}

} // namespace

History::History(const DeviceConfig& device, Line& line, Agenda& agenda, SiteObserver& observer, TimePoint now)
    : conversation_(line, agenda, device.address, Priority::spare_time, now, tries_per_read), task_(run()) {
    const MeterLink link{conversation_, *device.profile, line.settings().framing};
    for (const Archive archive : all_archives) {
        const HistorySource* source = source_of(link.profile, archive);
        if (source != nullptr && link.profile.can_reach(*source, link.framing)) {
            archives_.emplace(archive, std::make_unique<MeterArchive>(archive, device, link, observer));
        }
    }
    task_.start();
}

Lookup<Record> History::record(Archive archive, const Selection& selection, uint64_t index,
                               std::optional<uint64_t> previous) {
    if (const auto refusal = open(archive, selection.origin)) {
        return Unavailable{*refusal};
    }
    Lookup<Record> found = look_up(*find(archive), selection, index, previous);
    if (find(archive)->pager().may_lack_records()) {
        conversation_.wake();
    }
    return found;
}

Lookup<Event> History::event(const Selection& selection, uint64_t index) {
    if (const auto refusal = open(Archive::events, selection.origin)) {
        return Unavailable{*refusal};
    }
    const std::vector<LoggedEvent>& events = logged_events();
    const auto first = std::partition_point(events.begin(), events.end(), [&](const LoggedEvent& logged) {
        return selection.until != 0 && logged.event.time > selection.until;
    });
    return index < static_cast<uint64_t>(events.end() - first) ? first[static_cast<ptrdiff_t>(index)].event : Event{};
}

Lookup<const Harmonics*> History::harmonics() {
    if (const auto refusal = open(Archive::harmonics, std::nullopt)) {
        return Unavailable{*refusal};
    }
    return &find(Archive::harmonics)->harmonics();
}

std::optional<size_t> History::count(Archive archive, std::optional<Origin> origin) const {
    const MeterArchive* found = origin != Origin::recorder ? find(archive) : nullptr;
    return found != nullptr && found->state().is_served() ? std::optional(found->count()) : std::nullopt;
}

bool History::lacks(Archive archive) const {
    const MeterArchive* found = find(archive);
    return found == nullptr || (found->state().phase() == RefreshState::Phase::failed &&
                                found->state().fault()->answer == ExceptionCode::illegal_address);
}

std::string History::problem() const {
    std::string causes;
    for (const auto& [kind, archive] : archives_) {
        if (const auto& fault = archive->state().fault()) {
            causes += (causes.empty() ? "" : "; ") + fault->cause;
        }
    }
    return causes;
}

void History::on_reload() {
    for (const auto& [kind, archive] : archives_) {
        archive->on_reload();
    }
    conversation_.wake();
}

void History::on_written(const Request& write, TimePoint now) {
    if (conversation_.sent(write)) {
        return;
    }
    const auto written = registers_written(write.pdu);
    for (const auto& [kind, archive] : archives_) {
        const Cursor* cursor = archive->cursor();
        if (cursor != nullptr && written && written->overlaps({cursor->control, 1})) {
            cursor_free_at_ = now + cursor_left_alone;
            if (working_on_ == archive.get()) {
                conversation_.interrupt();
            }
        } else if (write.is_clients()) {
            archive->on_written();
            conversation_.wake();
        }
    }
}

void History::mirror(Archive archive, UnixTime walked_at, std::function<void()> on_fetched, TimePoint now) {
    find(archive)->mirror(walked_at, std::move(on_fetched), now);
}

std::optional<size_t> History::fetched_count(Archive archive) const {
    const MeterArchive& found = *find(archive);
    return found.state().phase() == RefreshState::Phase::current ? std::optional(found.count()) : std::nullopt;
}

std::optional<LoggedRecord> History::logged_record(Archive archive, size_t index) {
    LogPager& pager = find(archive)->pager();
    const Buffer* raw = pager.find_to_copy(index);
    const auto time = raw != nullptr ? pager.time_of(index) : std::nullopt;
    if (!time) {
        conversation_.wake();
        return std::nullopt;
    }
    if (raw->empty()) {
        return LoggedRecord{};
    }
    return LoggedRecord{
        {pager.log().layout().stamp(*raw).value_or(0), digest_of(*raw)}, *time, find(archive)->values_in(*raw)};
}

MeterArchive* History::find(Archive archive) const {
    const auto found = archives_.find(archive);
    return found == archives_.end() ? nullptr : found->second.get();
}

std::optional<ExceptionCode> History::open(Archive archive, std::optional<Origin> origin) {
    MeterArchive* found = find(archive);
    if (found == nullptr || origin == Origin::recorder) {
        return ExceptionCode::illegal_address;
    }
    const auto refusal = found->open();
    if (found == working_on_) {
        conversation_.set_awaited(found->is_awaited());
    }
    return refusal;
}

TimePoint History::next_job(MeterArchive& archive) const {
    return std::max(archive.next_job(), archive.cursor() != nullptr ? cursor_free_at_ : long_ago);
}

Task<> History::run() {
    while (true) {
        for (const auto& entry : archives_) {
            MeterArchive& archive = *entry.second;
            if (next_job(archive) <= conversation_.now()) {
                working_on_ = &archive;
                conversation_.set_awaited(archive.is_awaited());
                co_await archive.do_job();
                working_on_ = nullptr;
            }
        }
        TimePoint next = never;
        for (const auto& entry : archives_) {
            next = std::min(next, next_job(*entry.second));
        }
        co_await conversation_.sleep_until(next);
    }
}

} // namespace meterbridge
