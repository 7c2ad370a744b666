#include "bridge/ports/baud_rate.hpp"
#include "bridge/ports/port.hpp"
#include "bridge/system/clock.hpp"
#include "bridge/system/descriptor.hpp"
#include "core/line/settings.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <grp.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <modbus.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>

namespace meterbridge {
namespace {

constexpr auto needs_the_user = PortError::Outlook::needs_the_user;

/// Drivers report the rate that their divider really gives, such as 115384 for 115200.
constexpr double baud_tolerance = 0.02;

/// By which a USB adapter may begin to send after it was given the bytes.
constexpr Duration usb_frame = 1ms;

std::string group_owning(const std::string& path) {
    struct stat status {};
    group entry{};
    group* found = nullptr;
    std::array<char, 4096> storage{};
    if (stat(path.c_str(), &status) == 0 && status.st_gid != 0) {
        getgrgid_r(status.st_gid, &entry, storage.data(), storage.size(), &found);
    }
    return found != nullptr ? found->gr_name : "dialout";
}

PortError cannot_open(const std::string& path, int error) {
    switch (error) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return PortError(fmt::format(
            "{} is not there; plug the adapter in, or look for its name with ls -l /dev/serial/by-id", path));
    case EACCES:
    case EPERM:
        return PortError(fmt::format("{0}: permission denied; add this user to the port's group with sudo usermod -aG "
                                     "{1} USER, then log in again",
                                     path, group_owning(path)));
    case EBUSY:
    case EWOULDBLOCK:
        return PortError(
            fmt::format("{0} is in use by another program or line; stop that one (fuser -v {0} shows it)", path),
            needs_the_user);
    case ENOTTY:
    case EISDIR:
        return PortError(fmt::format("{} is not a serial port; ls -l /dev/serial/by-id lists the adapters", path),
                         needs_the_user);
    default:
        return PortError(fmt::format("cannot open {}: {}", path, error_text(error)));
    }
}

bool is_pseudo_terminal(int descriptor) {
    struct stat status {};
    fstat(descriptor, &status);
    const unsigned driver = major(status.st_rdev);
    return driver >= UNIX98_PTY_SLAVE_MAJOR && driver < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/// Takes the port for this process alone, and gives it back as it was.
class Claim {
public:
    explicit Claim(const std::string& path)
        : descriptor_(open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
        if (!descriptor_.is_open() || flock(get(), LOCK_EX | LOCK_NB) != 0 || tcgetattr(get(), &settings_) != 0) {
            throw cannot_open(path, errno);
        }
        // Root can open a port that is marked exclusive. On a pseudo-terminal the mark outlives a killed owner.
        int is_exclusive = 0;
        if (ioctl(get(), TIOCGEXCL, &is_exclusive) == 0 && is_exclusive != 0 && !is_pseudo_terminal(get())) {
            throw cannot_open(path, EBUSY);
        }
        has_rs485_ = ioctl(get(), TIOCGRS485, &rs485_) == 0;
        has_serial_ = ioctl(get(), TIOCGSERIAL, &serial_) == 0;
    }
    ~Claim() {
        tcflush(get(), TCIOFLUSH); // or closing waits for output that may never drain
        if (has_rs485_) {
            ioctl(get(), TIOCSRS485, &rs485_);
        }
        if (has_serial_) {
            ioctl(get(), TIOCSSERIAL, &serial_);
        }
        tcsetattr(get(), TCSANOW, &settings_);
        ioctl(get(), TIOCNXCL);
    }
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;

    int get() const { return descriptor_.get(); }

private:
    Descriptor descriptor_;
    termios settings_{};
    serial_rs485 rs485_{};
    serial_struct serial_{};
    bool has_rs485_ = false;
    bool has_serial_ = false;
};

struct CloseModbus {
    void operator()(modbus_t* context) const {
        tcflush(modbus_get_socket(context), TCOFLUSH);
        modbus_close(context);
        modbus_free(context);
    }
};

class SerialPort final : public Port {
public:
    explicit SerialPort(const PortConfig& config)
        : config_(config), character_(character_time(config.baud, config.format.bits())), claim_(config.name) {
        configure();
        set_rate();
        check_format();
        set_direction_control();
        set_low_latency();
        ioctl(descriptor(), TIOCEXCL);
        tcflush(descriptor(), TCIOFLUSH);
    }
    ~SerialPort() override { set_rts(false); }
    SerialPort(const SerialPort&) = delete;
    SerialPort& operator=(const SerialPort&) = delete;

    int descriptor() const override { return claim_.get(); }

    bool send(Bytes frame) override {
        set_rts(true);
        errno = ENOBUFS;
        if (write(descriptor(), frame.data(), frame.size()) != std::ssize(frame)) {
            return false;
        }
        if (uses_rts()) {
            int status = 0;
            const bool reports_the_end = ioctl(descriptor(), TIOCSERGETLSR, &status) == 0;
            sending_ends_ = monotonic_now() + character_ * std::ssize(frame) + (reports_the_end ? 0ms : usb_frame);
            latest_release_ = sending_ends_ + 100ms;
        }
        return true;
    }

    TimePoint sending_ends() const override { return sending_ends_; }

    void finish_sending(TimePoint now) override {
        int unsent = 0;
        int status = 0;
        const bool is_sending = (ioctl(descriptor(), TIOCOUTQ, &unsent) == 0 && unsent > 0) ||
                                (ioctl(descriptor(), TIOCSERGETLSR, &status) == 0 && (status & TIOCSER_TEMT) == 0);
        sending_ends_ = is_sending && now < latest_release_ ? now + std::max<Duration>(character_ / 4, 50us) : never;
        if (sending_ends_ == never) {
            set_rts(false);
        }
    }

private:
    void configure() {
        // glibc refuses settings of which a pseudo-terminal takes none, as when only the parity differs.
        adjust_settings();
        const CharacterFormat& format = config_.format;
        context_.reset(modbus_new_rtu(config_.name.c_str(), static_cast<int>(config_.baud), format.parity,
                                      static_cast<int>(format.data_bits), static_cast<int>(format.stop_bits)));
        ioctl(descriptor(), TIOCNXCL);
        if (!context_ || modbus_connect(context_.get()) != 0) {
            throw cannot_open(config_.name, errno);
        }
        adjust_settings();
    }

    /// With VMIN at 0, an idle read would look like a hang-up.
    void adjust_settings() const {
        termios settings{};
        tcgetattr(descriptor(), &settings);
        settings.c_iflag |= IGNBRK;
        settings.c_cc[VMIN] = 1;
        tcsetattr(descriptor(), TCSANOW, &settings);
    }

    /// libmodbus silently makes 9600 of a rate that it does not know.
    void set_rate() const {
        if (baud_rate_of(descriptor()) != config_.baud) {
            set_baud_rate(descriptor(), config_.baud);
        }
        const double actual = baud_rate_of(descriptor());
        if (std::abs(actual / config_.baud - 1) > baud_tolerance) {
            throw PortError(fmt::format("{} cannot do {} baud, and gives {}; choose another rate or adapter",
                                        config_.name, config_.baud, actual),
                            PortError::Outlook::unsupported_setting);
        }
    }

    void check_format() const {
        termios settings{};
        tcgetattr(descriptor(), &settings);
        const auto has = [&](tcflag_t flag) { return (settings.c_cflag & flag) != 0; };
        const CharacterFormat actual{(settings.c_cflag & CSIZE) == CS7 ? 7U : 8U,
                                     !has(PARENB)  ? 'N'
                                     : has(PARODD) ? 'O'
                                                   : 'E',
                                     has(CSTOPB) ? 2U : 1U};
        if (actual != config_.format && !is_pseudo_terminal(descriptor())) {
            throw PortError(fmt::format("{} cannot do {}, and gives {}; choose another format or adapter", config_.name,
                                        config_.format.text(), actual.text()),
                            PortError::Outlook::unsupported_setting);
        }
    }

    void set_direction_control() const {
        if (uses_rts() && !set_rts(false)) {
            throw PortError(
                fmt::format(R"({} has no RTS line to switch the RS-485 driver; set rs485 = "auto")", config_.name),
                needs_the_user);
        }
        if (config_.rs485 != Rs485::kernel && config_.rs485 != Rs485::kernel_inverted) {
            return;
        }
        constexpr uint32_t mode_flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND;
        const uint32_t wanted =
            SER_RS485_ENABLED | (config_.rs485 == Rs485::kernel ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND);
        serial_rs485 mode{};
        ioctl(descriptor(), TIOCGRS485, &mode);
        mode.flags = (mode.flags & ~mode_flags) | wanted;
        if (ioctl(descriptor(), TIOCSRS485, &mode) != 0 || ioctl(descriptor(), TIOCGRS485, &mode) != 0 ||
            (mode.flags & mode_flags) != wanted) {
            throw PortError(
                fmt::format(
                    R"(the driver of {} lacks that RS-485 mode; set rs485 = "auto" for a USB adapter, or try "rts")",
                    config_.name),
                needs_the_user);
        }
    }

    /// FTDI adapters otherwise hold bytes back for 16 ms. Where it cannot be set, nothing is lost but time.
    void set_low_latency() const {
        serial_struct serial{};
        if (ioctl(descriptor(), TIOCGSERIAL, &serial) == 0) {
            serial.flags |= ASYNC_LOW_LATENCY;
            ioctl(descriptor(), TIOCSSERIAL, &serial);
        }
    }

    bool uses_rts() const { return config_.rs485 == Rs485::rts || config_.rs485 == Rs485::rts_inverted; }

    bool set_rts(bool sending) const {
        const int line = TIOCM_RTS;
        return uses_rts() &&
               ioctl(descriptor(), sending == (config_.rs485 == Rs485::rts) ? TIOCMBIS : TIOCMBIC, &line) == 0;
    }

    PortConfig config_;
    Duration character_;
    Claim claim_;
    std::unique_ptr<modbus_t, CloseModbus> context_;
    TimePoint sending_ends_ = never;
    TimePoint latest_release_ = never;
};

} // namespace

std::unique_ptr<Port> open_serial_port(const PortConfig& config) {
    return std::make_unique<SerialPort>(config);
}

} // namespace meterbridge
