#include "bridge/system/files.hpp"

#include "bridge/system/descriptor.hpp"
#include "devices/toml/encoding.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <filesystem>

namespace meterbridge {

std::string read_text_file(const std::string& path) {
    // Opening must not wait for a pipe's writer or a port's carrier, and a terminal would never end.
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK));
    if (!file.is_open() || fcntl(file.get(), F_SETFL, isatty(file.get()) != 0 ? O_NONBLOCK : 0) != 0) {
        throw std::system_error(errno, std::generic_category());
    }
    std::string bytes;
    std::array<char, 16384> piece{};
    while (bytes.size() <= largest_text_file) {
        const ssize_t count = read(file.get(), piece.data(), piece.size());
        if (count == 0) {
            break;
        }
        if (count < 0 && errno != EINTR) {
            throw std::system_error(errno, std::generic_category());
        }
        bytes.append(piece.data(), static_cast<size_t>(std::max<ssize_t>(count, 0)));
    }
    return bytes;
}

std::string path_beside(const std::string& other_file, const std::string& name) {
    return name.starts_with('/') ? name : other_file.substr(0, other_file.rfind('/') + 1) + name;
}

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "meterbridge-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) {
        throw std::runtime_error(fmt::format("cannot make the folder {}: {}; set TMPDIR", path_, error_text()));
    }
}

TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

} // namespace meterbridge
