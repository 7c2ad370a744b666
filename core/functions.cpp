#include "core/functions.hpp"

namespace meterbridge {
namespace {

constexpr std::string_view vendor_function_name = "vendor function";

// The most that a reply's byte count can carry, which is a little more than the specification allows.
constexpr unsigned most_registers = 127;
constexpr unsigned most_bits = 255 * 8;

bool counts_within(const Pdu& request, size_t offset, unsigned limit) {
    return request.word(offset) >= 1 && request.word(offset) <= limit;
}

bool ends_with_counted_data(const Pdu& request, size_t count_offset) {
    return request.size() > count_offset + 1 && request.size() == count_offset + 1 + request[count_offset];
}

bool carries_registers(const Pdu& request, size_t count_offset, const Dialect& dialect) {
    const size_t bytes_offset = count_offset + 2;
    return ends_with_counted_data(request, bytes_offset) && request.word(count_offset) >= 1 &&
           (!dialect.check_length || request[bytes_offset] == 2 * request.word(count_offset));
}

bool file_records_add_up(const Pdu& request) {
    constexpr size_t header_size = 7;
    if (!ends_with_counted_data(request, 1)) {
        return false;
    }
    size_t offset = 2;
    while (offset + header_size <= request.size()) {
        const size_t data_size = request.function() == fc::write_file_record ? 2U * request.word(offset + 5) : 0;
        offset += header_size + data_size;
    }
    return offset == request.size();
}

} // namespace

bool is_public_function(uint8_t function) {
    return function_name(function) != vendor_function_name;
}

bool is_well_formed(const Pdu& request, const Dialect& dialect) {
    const size_t size = request.size();
    switch (request.function()) {
    case fc::read_coils:
    case fc::read_discrete_inputs:
        return size == 5 && counts_within(request, 3, most_bits);
    case fc::read_holding_registers:
    case fc::read_input_registers:
        // Devices with 32-bit registers put a record number in the count.
        return size == 5 && (!dialect.check_length || counts_within(request, 3, most_registers));
    case fc::write_coil:
        return size == 5;
    case fc::write_register:
        return size == 5 || (!dialect.check_length && size == 7);
    case fc::read_exception_status:
    case fc::get_event_counter:
    case fc::get_event_log:
    case fc::report_server_id:
        return size == 1;
    case fc::diagnostics:
        return size >= 3 && (size == 5 || !diagnostic::returns_a_word(request.word(1)));
    case fc::write_coils:
        return ends_with_counted_data(request, 5) && request[5] == (request.word(3) + 7) / 8;
    case fc::write_registers:
        return carries_registers(request, 3, dialect);
    case fc::read_file_record:
    case fc::write_file_record:
        return file_records_add_up(request);
    case fc::mask_write_register:
        return size == 7;
    case fc::read_write_registers:
        return carries_registers(request, 7, dialect) && counts_within(request, 3, most_registers);
    case fc::read_fifo:
        return size == 3;
    case fc::encapsulated:
        return size >= 2 && (request[1] != read_device_identification || size == 4);
    default:
        return size >= 1;
    }
}

bool changes_nothing(const Pdu& request, const Dialect& dialect) {
    switch (request.function()) {
    case fc::read_coils:
    case fc::read_discrete_inputs:
    case fc::read_holding_registers:
    case fc::read_input_registers:
    case fc::read_exception_status:
    case fc::get_event_counter:
    case fc::get_event_log:
    case fc::report_server_id:
    case fc::read_file_record:
    case fc::read_fifo:
        return true;
    case fc::diagnostics:
        return request.size() >= 3 &&
               (request.word(1) == diagnostic::loopback || diagnostic::returns_a_word(request.word(1)));
    case fc::encapsulated:
        return request.size() >= 2 && request[1] == read_device_identification;
    default:
        const auto vendor = dialect.functions.find(request.function());
        return vendor != dialect.functions.end() && vendor->second.reads_only;
    }
}

bool is_known_write(const Pdu& request, const Dialect& dialect) {
    const uint8_t function = request.function();
    return (is_public_function(function) || dialect.functions.contains(function)) && !changes_nothing(request, dialect);
}

std::optional<Pdu> acknowledgement_of(const Pdu& request) {
    switch (request.function()) {
    case fc::write_coil:
    case fc::write_register:
    case fc::write_file_record:
    case fc::mask_write_register:
        return request;
    case fc::write_coils:
    case fc::write_registers:
        return Pdu(request.bytes().first(std::min<size_t>(request.size(), 5)));
    default:
        return std::nullopt;
    }
}

std::optional<RegisterRange> registers_read(const Pdu& request) {
    switch (request.function()) {
    case fc::read_holding_registers:
    case fc::read_input_registers:
    case fc::read_write_registers:
        return RegisterRange{request.word(1), request.word(3)};
    default:
        return std::nullopt;
    }
}

std::optional<RegisterRange> registers_written(const Pdu& request) {
    switch (request.function()) {
    case fc::write_register:
    case fc::mask_write_register:
        return RegisterRange{request.word(1), 1};
    case fc::write_registers:
        return RegisterRange{request.word(1), request.word(3)};
    case fc::read_write_registers:
        return RegisterRange{request.word(5), request.word(7)};
    default:
        return std::nullopt;
    }
}

std::optional<RegisterRange> coils_written(const Pdu& request) {
    switch (request.function()) {
    case fc::write_coil:
        return RegisterRange{request.word(1), 1};
    case fc::write_coils:
        return RegisterRange{request.word(1), request.word(3)};
    default:
        return std::nullopt;
    }
}

std::string_view function_name(uint8_t function) {
    static constexpr std::array<std::pair<uint8_t, std::string_view>, 19> names{{
        {fc::read_coils, "read coils"},
        {fc::read_discrete_inputs, "read discrete inputs"},
        {fc::read_holding_registers, "read holding registers"},
        {fc::read_input_registers, "read input registers"},
        {fc::write_coil, "write coil"},
        {fc::write_register, "write register"},
        {fc::read_exception_status, "read exception status"},
        {fc::diagnostics, "diagnostics"},
        {fc::get_event_counter, "get event counter"},
        {fc::get_event_log, "get event log"},
        {fc::write_coils, "write coils"},
        {fc::write_registers, "write registers"},
        {fc::report_server_id, "report server id"},
        {fc::read_file_record, "read file record"},
        {fc::write_file_record, "write file record"},
        {fc::mask_write_register, "mask write register"},
        {fc::read_write_registers, "read and write registers"},
        {fc::read_fifo, "read FIFO queue"},
        {fc::encapsulated, "encapsulated transport"},
    }};
    for (const auto& [code, name] : names) {
        if (code == function) {
            return name;
        }
    }
    return vendor_function_name;
}

} // namespace meterbridge
