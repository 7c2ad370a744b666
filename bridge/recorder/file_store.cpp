#include "bridge/recorder/file_store.hpp"

#include "bridge/system/clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace meterbridge {
namespace {

constexpr Duration between_tries = 5s;

/// A consumer moves its bookmark record by record, and each write wears the disk.
constexpr Duration bookmarks_wait = 2s;

constexpr Duration longest_wait_at_a_stop = 3s;

} // namespace

FileStore::OpenFile::OpenFile(FileStore& store, Inventory found)
    : inventory(std::move(found)), pages(store.status_.path, store.background_, [&store](const FileError& error) {
          if (error.kind() == FileError::Kind::lasting) {
              store.damage_ = error;
              store.work_by(long_ago);
          }
      }) {}

FileStore::FileStore(Agenda& agenda, const RecorderClock& clock, Background background, Listener listener)
    : clock_(clock), background_(std::move(background)), listener_(std::move(listener)),
      alarm_(agenda, [this](TimePoint /*now*/) { begin_job(status_.path); }) {}

FileStore::~FileStore() {
    listener_.on_opened = listener_.on_stored = [] {};
    const auto give_up_at = std::chrono::steady_clock::now() + longest_wait_at_a_stop;
    const auto has_ended = [&] {
        if (job_ && outcome_.wait_until(give_up_at) == std::future_status::ready) {
            end_job();
        }
        return !job_;
    };
    for (bool may_try = !status_.path.empty(); has_ended() && may_try && !backlog_.is_empty();) {
        begin_job(status_.path);
        retry_at_ = long_ago;
        may_try = has_ended() && retry_at_ == long_ago;
    }
    open_.reset();
    if (!job_) {
        begin_job("");
        has_ended();
    }
}

void FileStore::configure(const RecorderConfig& config) {
    limits_ = {config.keep_days, config.max_bytes};
    if (config.path != status_.path) {
        close();
        status_ = {.path = config.path, .stored = status_.stored};
    }
    retry_at_ = long_ago;
    work_by(long_ago);
}

const ArchiveState* FileStore::state_of(const ArchiveKey& key) const {
    static const ArchiveState empty;
    if (!open_) {
        return nullptr;
    }
    const auto found = open_->inventory.find(key);
    return found == open_->inventory.end() ? &empty : &found->second;
}

void FileStore::store(Interval interval) {
    backlog_.add(std::move(interval));
    work_by(long_ago);
}

void FileStore::store(Copy copy) {
    backlog_.add(std::move(copy));
    work_by(long_ago);
}

RecorderStatus FileStore::status() const {
    RecorderStatus status = status_;
    status.is_clock_synchronised = clock_.is_synchronised();
    status.waiting = backlog_.records();
    status.lost = backlog_.records_lost();
    return status;
}

std::optional<int64_t> FileStore::bookmark(const std::string& name) {
    if (!open_) {
        return std::nullopt;
    }
    if (const auto known = open_->bookmarks.find(name); known != open_->bookmarks.end()) {
        return known->second;
    }
    backlog_.set_bookmark(name, std::nullopt);
    work_by(long_ago);
    return std::nullopt;
}

void FileStore::move_bookmark(const std::string& name, int64_t id) {
    if (open_ && open_->bookmarks.contains(name)) {
        open_->bookmarks[name] = id;
        backlog_.set_bookmark(name, id);
        work_by(clock_.now() + bookmarks_wait);
    }
}

void FileStore::work_by(TimePoint time) {
    wanted_at_ = std::min(wanted_at_, time);
    alarm_.set(job_ ? never : std::max(wanted_at_, retry_at_));
}

void FileStore::begin_job(const std::string& path) {
    wanted_at_ = never;
    job_ = std::make_shared<FileKeeper::Job>(FileKeeper::Job{path, limits_, static_cast<UnixTime>(clock_.wall()),
                                                             backlog_.take(), std::exchange(damage_, {})});
    const auto promise = std::make_shared<std::promise<FileKeeper::Outcome>>();
    outcome_ = promise->get_future();
    background_([self = std::weak_ptr(self_), keeper = keeper_, job = job_, promise] {
        promise->set_value(keeper->work(*job));
        return [self] {
            if (const auto store = self.lock()) {
                (*store)->end_job();
            }
        };
    });
}

void FileStore::end_job() {
    FileKeeper::Outcome outcome = outcome_.get();
    const auto job = std::exchange(job_, {});
    const bool had_records = std::any_of(job->batch.intervals.begin(), job->batch.intervals.end(),
                                         [](const Interval& interval) { return !interval.records.empty(); });
    if (outcome.is_stored) {
        backlog_.confirm(job->batch);
    } else {
        backlog_.put_back(std::move(job->batch));
    }
    if (job->path != status_.path) {
        backlog_.drop_positions();
    } else if (outcome.inventory || outcome.is_stored || outcome.error) {
        note(std::move(outcome), had_records);
    }
    work_by(backlog_.has_records() && !status_.path.empty() ? long_ago : never);
}

void FileStore::note(FileKeeper::Outcome outcome, bool had_records) {
    if (outcome.inventory) {
        close();
        open_.emplace(*this, std::move(*outcome.inventory));
        status_.state = status_.state == StoreState::opening ? StoreState::recording : status_.state;
        listener_.on_opened();
        work_by(long_ago);
    }
    if (outcome.is_stored) {
        note_result(outcome.result);
    }
    if (outcome.error) {
        note_error(*outcome.error);
    } else if (const auto newest = outcome.result.obstacle) {
        report(StoreState::recording, fmt::format("the clock is before the newest record, of {}", iso_time(*newest)),
               "devices get no record until it has passed theirs");
    } else if (outcome.is_stored && (had_records || status_.state != StoreState::recording)) {
        report(StoreState::recording, "", "");
    }
    status_.file_bytes = outcome.error ? status_.file_bytes : outcome.file_bytes;
    if (outcome.is_stored) {
        listener_.on_stored();
    }
}

void FileStore::note_result(const RecordWriter::Result& result) {
    status_.stored += result.added;
    if (result.has_more_to_prune) {
        work_by(long_ago);
    }
    if (!open_) {
        return;
    }
    for (const auto& [key, state] : result.changed) {
        open_->inventory[key] = state;
        open_->pages.forget(key);
    }
    open_->bookmarks.insert(result.bookmarks.begin(), result.bookmarks.end());
}

void FileStore::note_error(const FileError& error) {
    work_by(long_ago);
    if (error.kind() == FileError::Kind::moved) {
        close();
        report(StoreState::opening, error.what(), "it is opened anew");
        return;
    }
    retry_at_ = clock_.now() + between_tries;
    if (error.kind() == FileError::Kind::lasting) {
        close();
        report(StoreState::refused, error.what(),
               "it is left untouched, and nothing is recorded until it is moved away or `path` names another");
    } else {
        report(StoreState::failing, error.what(), "the latest records wait in memory, and it is tried every 5 s");
    }
}

void FileStore::close() {
    open_.reset();
    damage_.reset();
    backlog_.drop_positions();
}

void FileStore::report(StoreState state, std::string fault, std::string_view consequence) {
    if (fault != status_.fault) {
        listener_.log(!fault.empty(), fault.empty() ? fmt::format("recorder: {} is being written again", status_.path)
                                                    : fmt::format("recorder: {}; {}", fault, consequence));
    }
    status_.state = state;
    status_.fault = std::move(fault);
}

} // namespace meterbridge
