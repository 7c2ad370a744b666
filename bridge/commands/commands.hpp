#pragma once

// Each command throws BadUsage, or std::runtime_error if it fails while running.

#include "bridge/daemon/tracing.hpp"

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace meterbridge {

/// A mistake in the arguments or in a file. Without a message, it has been reported already.
struct BadUsage : std::runtime_error {
    explicit BadUsage(const std::string& message = "") : std::runtime_error(message) {}
};

struct RunOptions {
    std::string config_file;
    std::string port;
    int64_t baud = 9600;
    std::string format = "8N1";
    std::string framing = "rtu";
    std::string listen = "0.0.0.0:502";
    Tracing tracing;
};

struct DemoOptions {
    std::string listen = "127.0.0.1:5020";
    std::string status = "127.0.0.1:8502";
    Tracing tracing;
};

struct SimulateOptions {
    std::string config_file;
    bool devices_only = false;
    Tracing tracing;
};

struct Target {
    std::string address;
    unsigned unit = 0;
};

struct ReadOptions {
    Target target;
    bool as_json = false;
    std::optional<unsigned> address;
    unsigned count = 1;
    unsigned function = 3;
};

struct HistoryOptions {
    Target target;
    std::string what = "log";
    std::string statistic = "mean";
    std::string since;
    std::optional<size_t> limit;
};

struct ScanOptions {
    std::string port;
    std::vector<unsigned> bauds{9600, 19200, 38400, 115200, 57600, 4800, 2400};
    std::vector<std::string> formats{"8N1", "8E1", "8O1"};
    std::vector<std::string> framings;
    std::string addresses = "1-247";
    std::string rs485 = "auto";
    unsigned timeout_ms = 200;
    bool all_settings = false;
    bool thorough = false;
};

void run_bridge(const RunOptions& options);
void run_demo(const DemoOptions& options);
void simulate_site(const SimulateOptions& options);
void check_config(const std::string& file);
void print_profiles(const std::string& name);
void print_map(const std::string& file);
void read_unit(const ReadOptions& options);
void export_history(const HistoryOptions& options);
void scan_line(const ScanOptions& options);
void import_mbusd(const std::string& file);

} // namespace meterbridge
