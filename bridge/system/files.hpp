#pragma once

#include <string>

namespace meterbridge {

/// Stops just past the largest text file that is accepted. Throws std::system_error.
std::string read_text_file(const std::string& path);

} // namespace meterbridge
