#pragma once

#include "bridge/http/message.hpp"
#include "bridge/services/service.hpp"

namespace meterbridge {

/// All that the status server serves: the page, the JSON and the metrics. It knows no transport.
class StatusPages {
public:
    // These are for the loop.
    explicit StatusPages(const ServiceContext& context);
    ~StatusPages();
    StatusPages(const StatusPages&) = delete;
    StatusPages& operator=(const StatusPages&) = delete;

    void configure(const Config& config);

    /// From now on, nothing waits for the loop. So the loop can wait for the server's threads.
    void interrupt();

    /// For any thread but the loop's, for which it may wait.
    HttpResponse get(const HttpRequest& request);

private:
    struct Parts;

    std::unique_ptr<Parts> parts_;
};

} // namespace meterbridge
