#include "bridge/mqtt/broker_connection.hpp"

#include "bridge/config/mqtt_topics.hpp"
#include "bridge/system/sockets.hpp"

#include <fmt/core.h>
#include <mosquitto.h>
#include <poll.h>
#include <sys/socket.h>

namespace meterbridge {
namespace {

constexpr int keepalive_s = 10;

/// It lasts, so that a new connection ends one that the broker still believes in, whose will would else come later.
std::string client_id_of(const BrokerConfig& config) {
    std::array<char, 256> host{};
    gethostname(host.data(), host.size() - 1);
    return config.client_id.empty() ? fmt::format("{}-{}", config.prefix, topic_name(host.data())) : config.client_id;
}

mosquitto* new_client(const BrokerConfig& config, void* owner) {
    static const int initialised = mosquitto_lib_init();
    return initialised == MOSQ_ERR_SUCCESS ? mosquitto_new(client_id_of(config).c_str(), true, owner) : nullptr;
}

std::string_view refusal_text(int code) {
    switch (code) {
    case 1:
        return "it refused the connection: it does not speak MQTT 3.1.1";
    case 2:
        return "it refused the client's id; set client_id";
    case 4:
        return "it refused the login: bad user name or password; check username and password_file";
    case 5:
        return "it refused the login: not authorised; check username and password_file";
    default:
        return "it refused the connection: its service is unavailable";
    }
}

} // namespace

void BrokerConnection::Destroy::operator()(mosquitto* client) const {
    mosquitto_destroy(client);
}

BrokerConnection::BrokerConnection(const BrokerConfig& config, const std::string& address, TlsClientContext* tls)
    : tls_(tls), client_(new_client(config, this)) {
    if (!client_) {
        throw std::runtime_error("libmosquitto cannot start: " + error_text());
    }
    set_callbacks();
    const MqttMessage will = status_message(config.prefix, false);
    check(mosquitto_will_set(client_.get(), will.topic.c_str(), static_cast<int>(will.payload.size()),
                             will.payload.data(), 1, true));
    if (config.username) {
        check(mosquitto_username_pw_set(client_.get(), config.username->c_str(),
                                        config.password ? config.password->c_str() : nullptr));
    }
    if (tls != nullptr) {
        check(mosquitto_int_option(client_.get(), MOSQ_OPT_SSL_CTX_WITH_DEFAULTS, 0));
        check(mosquitto_void_option(client_.get(), MOSQ_OPT_SSL_CTX, tls->native()));
    }
    errno = 0;
    const int result = mosquitto_connect_async(client_.get(), address.c_str(), config.address.port, keepalive_s);
    // With TLS the library passes over a refusal that came at once, or in 2.0.21 calls it a failure without a cause.
    if (errno == ECONNREFUSED || (result == MOSQ_ERR_TLS && tls_error_.empty())) {
        fail_with(ECONNREFUSED);
    }
    check(result);
    tune_connection(mosquitto_socket(client_.get()));
    limit_buffers(mosquitto_socket(client_.get()));
}

void BrokerConnection::set_callbacks() {
    mosquitto_connect_callback_set(client_.get(), [](mosquitto* /*client*/, void* owner, int code) {
        static_cast<BrokerConnection*>(owner)->verdict_ = code;
    });
    mosquitto_publish_callback_set(client_.get(), [](mosquitto* /*client*/, void* owner, int id) {
        if (const auto awaited = static_cast<BrokerConnection*>(owner)->awaited_.extract(id);
            awaited && awaited.mapped()) {
            awaited.mapped()();
        }
    });
    mosquitto_message_callback_set(
        client_.get(), [](mosquitto* /*client*/, void* owner, const mosquitto_message* message) {
            const std::string_view payload(static_cast<const char*>(message->payload),
                                           static_cast<size_t>(message->payloadlen));
            const Action& action = static_cast<BrokerConnection*>(owner)->on_home_assistant_;
            if (action && message->topic == home_assistant_status_topic && payload == "online" && !message->retain) {
                action();
            }
        });
    // Only its log tells what OpenSSL found, in the last field of a line.
    mosquitto_log_callback_set(client_.get(), [](mosquitto* /*client*/, void* owner, int level, const char* text) {
        if (const std::string_view line = text; level == MOSQ_LOG_ERR && line.starts_with("OpenSSL Error[0]")) {
            static_cast<BrokerConnection*>(owner)->tls_error_ = line.substr(line.rfind(':') + 1);
        }
    });
}

/// The library's own loop cannot wait for a descriptor from 1024 up.
void BrokerConnection::wait(int bell, Duration most) {
    const int socket = mosquitto_socket(client_.get());
    std::array<pollfd, 2> watched{
        {{socket, static_cast<short>(POLLIN | (is_congested() ? POLLOUT : 0)), 0}, {bell, POLLIN, 0}}};
    const bool holds_input = tls_ != nullptr && tls_->holds_input(mosquitto_ssl_get(client_.get()));
    poll(watched.data(), watched.size(),
         holds_input ? 0 : static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(most).count()));
    const int events = watched[0].revents;
    const int error = (events & POLLERR) != 0 ? take_socket_error(socket) : 0;
    if (error != 0 && error != ECONNRESET && error != EPIPE) {
        fail_with(error);
    }
    if (events != 0 || holds_input) {
        check(mosquitto_loop_read(client_.get(), 1));
        check(is_congested() ? mosquitto_loop_write(client_.get(), 1) : MOSQ_ERR_SUCCESS);
    }
    // In a TLS handshake the library does not notice.
    check((events & POLLHUP) != 0 ? MOSQ_ERR_CONN_LOST : mosquitto_loop_misc(client_.get()));
    check(mosquitto_socket(client_.get()) < 0 ? MOSQ_ERR_KEEPALIVE : MOSQ_ERR_SUCCESS);
}

bool BrokerConnection::is_congested() const {
    return mosquitto_want_write(client_.get());
}

void BrokerConnection::publish(const MqttMessage& message, Action on_acknowledged) {
    const bool is_acknowledged = message.delivery != MqttMessage::Delivery::at_most_once;
    int id = 0;
    check(mosquitto_publish(client_.get(), &id, message.topic.c_str(), static_cast<int>(message.payload.size()),
                            message.payload.data(), is_acknowledged ? 1 : 0,
                            message.delivery == MqttMessage::Delivery::retained));
    // The ids go round. One that is still awaited would pass for acknowledged.
    if (awaited_.contains(id % UINT16_MAX + 1)) {
        throw std::runtime_error("it does not acknowledge messages");
    }
    if (is_acknowledged) {
        awaited_[id] = std::move(on_acknowledged);
    }
}

void BrokerConnection::watch_home_assistant(Action on_online) {
    on_home_assistant_ = std::move(on_online);
    check(mosquitto_subscribe(client_.get(), nullptr, std::string(home_assistant_status_topic).c_str(), 0));
}

void BrokerConnection::disconnect() {
    mosquitto_disconnect(client_.get());
}

void BrokerConnection::check(int result) const {
    const int error = errno;
    if (result == MOSQ_ERR_SUCCESS) {
        return;
    }
    if (verdict_ && *verdict_ != 0) {
        throw std::runtime_error(std::string(refusal_text(*verdict_)));
    }
    if (const std::string objection = tls_ != nullptr ? tls_->take_objection() : ""; !objection.empty()) {
        throw std::runtime_error(fmt::format(
            "its certificate is not accepted: {}; check ca, and that it is made out to the name in broker", objection));
    }
    if (!tls_error_.empty() && !is_accepted()) {
        throw std::runtime_error(
            fmt::format("TLS failed: {}; check certificate and key, and that this port has TLS", tls_error_));
    }
    switch (result) {
    case MOSQ_ERR_ERRNO:
        fail_with(error);
    case MOSQ_ERR_CONN_LOST:
    case MOSQ_ERR_TLS:
        fail_with(ECONNRESET);
    case MOSQ_ERR_KEEPALIVE:
        throw std::runtime_error("it no longer answers");
    case MOSQ_ERR_PROTOCOL:
        throw std::runtime_error("what it sends is not MQTT; check the port, and whether it needs mqtts://");
    default:
        throw std::runtime_error(mosquitto_strerror(result));
    }
}

void BrokerConnection::fail_with(int error) const {
    const bool has_hung_up = error == ECONNRESET || error == EPIPE || error == EPROTO;
    if (is_accepted()) {
        throw std::runtime_error(has_hung_up ? "it closed the connection"
                                             : "the connection broke: " + error_text(error));
    }
    if (has_hung_up) {
        throw std::runtime_error(
            tls_ != nullptr
                ? "it closed the connection; check that this port has TLS, and whether it needs a certificate"
                : "it closed the connection; check the port, and whether it needs mqtts://");
    }
    throw BrokerUnreachable(
        fmt::format("cannot connect: {}; check the address, and that the broker is running", error_text(error)));
}

} // namespace meterbridge
