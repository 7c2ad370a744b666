#include "bridge/ports/baud_rate.hpp"

#include <asm/termbits.h>
#include <sys/ioctl.h>

namespace meterbridge {

void set_baud_rate(int descriptor, unsigned baud) {
    termios2 settings{};
    if (ioctl(descriptor, TCGETS2, &settings) != 0) {
        return;
    }
    settings.c_cflag = (settings.c_cflag & ~(CBAUD | CIBAUD)) | BOTHER;
    settings.c_ispeed = settings.c_ospeed = baud;
    ioctl(descriptor, TCSETS2, &settings);
}

unsigned baud_rate_of(int descriptor) {
    termios2 settings{};
    return ioctl(descriptor, TCGETS2, &settings) == 0 ? settings.c_ospeed : 0;
}

} // namespace meterbridge
