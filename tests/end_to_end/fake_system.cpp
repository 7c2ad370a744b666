// Preloaded into the bridge, it stands in for what a test cannot have. Its files lie in $FAKE_FOLDER.
// - The ioctls of a 16550 and of a GPIO chip with 32 lines, of which line 4 is busy. They are noted in "uart".
// - While "sending" exists the transmitter is not empty, and while "stuck" exists a port does not close.
// - While "yesterday" exists, the wall clock is a day behind.

#include <dlfcn.h>
#include <linux/gpio.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <ctime>
#include <fstream>
#include <utility>

namespace {

std::string fake_file(const char* name) {
    const char* folder = std::getenv("FAKE_FOLDER");
    return std::string(folder != nullptr ? folder : ".") + "/" + name;
}

bool exists(const char* name) {
    return access(fake_file(name).c_str(), F_OK) == 0;
}

int note(const std::string& text) {
    std::ofstream(fake_file("uart"), std::ios::app) << text << '\n';
    return 0;
}

constexpr unsigned gpio_lines = 32;

int take_pin(int chip, gpio_v2_line_request& request) {
    const unsigned line = request.offsets[0];
    if (line == 4 || line >= gpio_lines) {
        errno = line == 4 ? EBUSY : EINVAL;
        return -1;
    }
    request.fd = dup(chip);
    return note("pin " + std::to_string(line) +
                ((request.config.flags & GPIO_V2_LINE_FLAG_ACTIVE_LOW) != 0 ? ", active low" : ""));
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved ones

extern "C" int ioctl(int descriptor, unsigned long request, ...) noexcept {
    static serial_rs485 mode{};
    static bool is_driving = false;
    static bool has_just_begun = false;
    va_list rest;
    va_start(rest, request);
    void* const argument = va_arg(rest, void*);
    va_end(rest);
    switch (request) {
    case TIOCMBIS:
    case TIOCMBIC:
        return note(request == TIOCMBIS ? "rts on" : "rts off");
    case TIOCSRS485:
        mode = *static_cast<serial_rs485*>(argument);
        return note("rs485 " + std::to_string(mode.flags));
    case TIOCGRS485:
        *static_cast<serial_rs485*>(argument) = mode;
        return 0;
    case TIOCSERGETLSR:
        *static_cast<int*>(argument) = std::exchange(has_just_begun, false) || exists("sending") ? 0 : TIOCSER_TEMT;
        return *static_cast<int*>(argument) == 0 && is_driving ? note("still sending") : 0;
    case GPIO_V2_GET_LINE_IOCTL:
        return take_pin(descriptor, *static_cast<gpio_v2_line_request*>(argument));
    case GPIO_GET_CHIPINFO_IOCTL:
        static_cast<gpiochip_info*>(argument)->lines = gpio_lines;
        return 0;
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        has_just_begun = is_driving = static_cast<gpio_v2_line_values*>(argument)->bits != 0;
        return note(is_driving ? "pin on" : "pin off");
    case TIOCSSERIAL:
        while (exists("stuck")) {
            usleep(10'000);
        }
        return note((static_cast<serial_struct*>(argument)->flags & ASYNC_LOW_LATENCY) != 0 ? "low latency"
                                                                                            : "usual latency");
    case TIOCGSERIAL:
        *static_cast<serial_struct*>(argument) = {.type = PORT_16550A, .baud_base = 115200};
        return 0;
    default:
        return reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"))(descriptor, request,
                                                                                             argument);
    }
}

extern "C" int clock_gettime(clockid_t clock, timespec* time) noexcept {
    // Not by dlsym, which allocates: AddressSanitizer's allocator reads the clock under its lock.
    const auto result = static_cast<int>(syscall(SYS_clock_gettime, clock, time));
    if (clock == CLOCK_REALTIME && exists("yesterday")) {
        time->tv_sec -= 86400;
    }
    return result;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
