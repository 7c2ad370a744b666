#include "bridge/recorder/recorder_service.hpp"

#include "bridge/recorder/file_store.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/system/worker.hpp"
#include "devices/recorder/recorder.hpp"

namespace meterbridge {
namespace {

/// The file, its write-ahead log and its index, for the writer and the reader, and a folder being synchronised.
constexpr size_t descriptors_of_the_file = 7;

class MachineClock final : public RecorderClock {
public:
    TimePoint now() const override { return monotonic_now(); }
    double wall() const override { return wall_clock_now(); }
    bool is_synchronised() const override { return is_clock_synchronised(); }
};

class FileRecorderService final : public RecorderService {
public:
    explicit FileRecorderService(const ServiceContext& context)
        : runtime_(context.runtime), gateway_(context.gateway) {}

    void configure(const Config& config) override {
        if (!config.recorder) {
            recorder_.reset();
            if (store_) {
                store_->configure({});
            }
            return;
        }
        if (!store_) {
            make_store();
        }
        store_->configure(*config.recorder);
        if (!recorder_) {
            recorder_.emplace(gateway_, clock_, *store_);
        }
        recorder_->configure(std::chrono::duration_cast<std::chrono::seconds>(config.recorder->interval));
    }

    size_t descriptors(const Config& config) const override { return config.recorder ? descriptors_of_the_file : 0; }
    std::string announcement() const override { return recorder_ ? "recording to " + store_->status().path : ""; }

    std::optional<RecorderStatus> status() const override {
        return recorder_ ? std::optional(store_->status()) : std::nullopt;
    }

    void subscribe(std::function<void()> on_stored) override { subscribers_.push_back(std::move(on_stored)); }

    std::optional<int64_t> bookmark(const std::string& name) override {
        return recorder_ ? store_->bookmark(name) : std::nullopt;
    }

    void move_bookmark(const std::string& name, int64_t id) override {
        if (recorder_) {
            store_->move_bookmark(name, id);
        }
    }

private:
    void make_store() {
        const auto on_opened = [this] {
            if (recorder_) {
                recorder_->on_opened();
            }
            tell_subscribers();
        };
        const auto on_stored = [this] {
            if (recorder_) {
                recorder_->on_stored();
            }
            tell_subscribers();
        };
        const auto log = [&logger = runtime_.log](bool is_fault, const std::string& message) {
            is_fault ? logger.warning(message) : logger.info(message);
        };
        const auto in_background = [&mailbox = runtime_.mailbox](auto work) {
            mailbox.run_in_background([work] {
                give_way_to_the_loop();
                return work();
            });
        };
        store_.emplace(runtime_.agenda, clock_, in_background, FileStore::Listener{on_opened, on_stored, log});
    }

    void tell_subscribers() const {
        for (const auto& subscriber : subscribers_) {
            subscriber();
        }
    }

    Runtime& runtime_;
    Gateway& gateway_;
    MachineClock clock_;
    std::vector<std::function<void()>> subscribers_;
    /// Once there, it stays, so that a file is always closed before it is opened again.
    std::optional<FileStore> store_;
    std::optional<Recorder> recorder_;
};

} // namespace

std::unique_ptr<Service> make_recorder_service(const ServiceContext& context) {
    return std::make_unique<FileRecorderService>(context);
}

} // namespace meterbridge
