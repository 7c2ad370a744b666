#include "bridge/mqtt/mqtt_service.hpp"

#include "bridge/mqtt/broker_link.hpp"
#include "bridge/mqtt/state_pacer.hpp"
#include "bridge/recorder/recorder_service.hpp"
#include "bridge/system/clock.hpp"

#include <algorithm>
#include <fmt/core.h>

namespace meterbridge {
namespace {

/// Nothing tells that a sample has grown stale, so it is looked for.
constexpr Duration pause_between_looks = 200ms;

/// The connection, the library's pair of sockets, the bell, a name lookup and the recorder's three files.
constexpr size_t descriptors_of_mqtt = 10;

constexpr const char* mqtt_bookmark = "mqtt";

std::vector<size_t> sensors_of(const DeviceConfig& device) {
    std::vector<size_t> sensors;
    for (size_t quantity = 0; quantity < device.profile->quantities.size(); ++quantity) {
        const std::vector<size_t> inputs = device.inputs_of(quantity);
        if (!inputs.empty() &&
            std::all_of(inputs.begin(), inputs.end(), [&](size_t input) { return device.polled.contains(input); })) {
            sensors.push_back(quantity);
        }
    }
    return sensors;
}

class Mqtt final : public MqttService {
public:
    explicit Mqtt(const ServiceContext& context)
        : context_(context), link_(context.runtime),
          look_(context.runtime.agenda, [this](TimePoint now) { look(now); }) {}

    void configure(const Config& config) override {
        if (!config.mqtt) {
            keep_bookmark();
            link_.configure(nullptr, nullptr);
            watched_.clear();
            outbox_.reset();
            follow(nullptr);
            look_.set(never);
            return;
        }
        if (!outbox_) {
            outbox_ = std::make_shared<Outbox>();
        }
        link_.configure(&config.mqtt->broker, outbox_);
        watch_devices(*config.mqtt);
        watch_recorder();
        look(monotonic_now());
        link_.wake();
    }

    void stop() override {
        link_.close();
        keep_bookmark();
    }

    size_t descriptors(const Config& config) const override { return config.mqtt ? descriptors_of_mqtt : 0; }

    std::string announcement() const override {
        const auto now = status();
        return now ? fmt::format("publishing to {}", now->broker) : "";
    }

    std::optional<MqttStatus> status() const override { return link_.status(); }

private:
    struct Watched {
        size_t index;
        std::string name;
        std::unique_ptr<StatePacer> pacer;
    };

    void watch_devices(const MqttConfig& config) {
        std::map<std::string, TimePoint> last_taken;
        for (const Watched& earlier : std::exchange(watched_, {})) {
            last_taken[earlier.name] = earlier.pacer->last_taken();
        }
        std::vector<PublishedDevice> published;
        for (const DeviceConfig& device : context_.gateway.site().devices) {
            const size_t index = published.size();
            SampleSource* samples = context_.gateway.sources(index).samples;
            if (!device.profile || samples == nullptr) {
                published.emplace_back();
                continue;
            }
            published.push_back({config.broker.prefix, device.name, device.profile, device.is_computed(),
                                 config.broker.home_assistant ? sensors_of(device) : std::vector<size_t>{}});
            const TimePoint last = last_taken.emplace(device.name, long_ago).first->second;
            watched_.push_back({index, device.name,
                                std::make_unique<StatePacer>(context_.runtime.agenda, *samples, config.interval, last,
                                                             std::bind_front(&Mqtt::offer, this, index))});
        }
        outbox_->configure(std::move(published));
    }

    bool offer(size_t device, const Sample& sample) {
        const bool is_taken = outbox_->offer(device, sample);
        if (is_taken) {
            link_.wake();
        }
        return is_taken;
    }

    void watch_recorder() {
        if (recorder_ == nullptr && (recorder_ = find_recorder(context_)) != nullptr) {
            recorder_->subscribe([this] {
                keep_bookmark(); // a file that has just opened gets it before the records that waited for that file
                if (records_) {
                    records_->has_grown = true;
                    link_.wake();
                }
            });
        }
    }

    void look(TimePoint now) {
        for (const Watched& device : watched_) {
            if (outbox_->set_online(device.index, device.pacer->is_online(now))) {
                link_.wake();
            }
        }
        if (link_.take_news()) {
            for (const Watched& device : watched_) {
                device.pacer->repeat_if_dropped(now);
            }
        }
        keep_bookmark();
        look_.set(now + pause_between_looks);
    }

    /// A bookmark that is not where it was left belongs to another file, whose records are then followed.
    void keep_bookmark() {
        const auto recording = outbox_ && recorder_ != nullptr ? recorder_->status() : std::nullopt;
        if (!recording) {
            follow(nullptr);
            return;
        }
        const auto bookmark = recorder_->bookmark(mqtt_bookmark);
        if (!bookmark) {
            follow(nullptr);
        } else if (!records_ || records_->path != recording->path || *bookmark != bookmark_) {
            bookmark_ = *bookmark;
            follow(std::make_shared<RecordProgress>(recording->path, bookmark_));
        } else if (const int64_t acknowledged = records_->acknowledged; acknowledged != bookmark_) {
            bookmark_ = acknowledged;
            recorder_->move_bookmark(mqtt_bookmark, bookmark_);
        }
    }

    void follow(const std::shared_ptr<RecordProgress>& records) {
        if (std::exchange(records_, records) != records) {
            link_.follow(records);
        }
    }

    ServiceContext context_;
    std::shared_ptr<Outbox> outbox_; ///< none while it is off
    BrokerLink link_;
    std::vector<Watched> watched_;
    RecorderService* recorder_ = nullptr;
    std::shared_ptr<RecordProgress> records_;
    int64_t bookmark_ = 0;
    Agenda::Alarm look_;
};

} // namespace

std::unique_ptr<Service> make_mqtt_service(const ServiceContext& context) {
    return std::make_unique<Mqtt>(context);
}

} // namespace meterbridge
