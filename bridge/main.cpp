// The only file that knows CLI11, which is slow to compile.

#include "bridge/commands/command.hpp"
#include "bridge/version.hpp"
#include "devices/strings.hpp"

#include <CLI/CLI.hpp>
#include <fcntl.h>
#include <malloc.h>

#include <csignal>

namespace meterbridge {
namespace {

constexpr int exit_failed = 1;
constexpr int exit_bad_usage = 2;

/// CLI11 would read 010 as octal, where a leading zero in a unit or an address means nothing.
CLI::Validator in_range(int64_t least, int64_t most) {
    const auto drop_zeros = [](std::string& text) {
        while (text.size() > 1 && text[0] == '0' && std::isdigit(static_cast<unsigned char>(text[1])) != 0) {
            text.erase(0, 1);
        }
        return std::string();
    };
    return (CLI::Validator(drop_zeros, "") & CLI::Range(least, most))
        .description(std::to_string(least) + "-" + std::to_string(most));
}

template <typename Value>
CLI::Option* add_variable(CLI::App& app, const Option& option, Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
        return app.add_flag(option.name, value, option.help);
    } else {
        CLI::Option* added = app.add_option(option.name, value, option.help);
        if constexpr (requires { typename Value::iterator; } && !std::is_same_v<Value, std::string>) {
            added->delimiter(',');
        }
        return option.is_required || value == Value{} ? added : added->capture_default_str();
    }
}

void add_option(CLI::App& app, const Option& option) {
    CLI::Option* added = std::visit([&](auto* value) { return add_variable(app, option, *value); }, option.into);
    added->required(option.is_required);
    if (!option.value_name.empty()) {
        added->type_name(option.value_name);
    }
    if (option.range) {
        added->transform(in_range(option.range->least, option.range->most));
    }
    if (!option.choices.empty()) {
        added->transform(CLI::IsMember(option.choices, CLI::ignore_case));
    }
    if (!option.needs.empty()) {
        added->needs(option.needs);
    }
    if (!option.excludes.empty()) {
        added->excludes(option.excludes);
    }
}

void add_command(CLI::App& app, const Command& command) {
    std::string footer = "Example:";
    for (const std::string& arguments : command.examples) {
        footer += "\n  meterbridge " + command.name + " " + arguments;
    }
    CLI::App& added = *app.add_subcommand(command.name, command.summary)->footer(footer);
    for (const Option& option : command.options) {
        add_option(added, option);
    }
}

/// Gives what is to be run, or else the exit status. So the parser is gone before a command takes its memory.
std::variant<std::function<void()>, int> parse_command_line(int argc, char** argv) {
    CLI::App app("A Modbus gateway: TCP to RTU and ASCII, and meters of any make as one register map.", "meterbridge");
    app.set_version_flag("--version", std::string("meterbridge ") + version);
    app.require_subcommand(0, 1);
    app.footer("Example:\n  meterbridge demo\n\nEach command has its own --help. Exit status: 0 done, 1 failed "
               "while running, 2 bad usage or config.");
    const std::vector<Command> commands = all_commands();
    std::vector<std::string_view> names;
    for (const Command& command : commands) {
        add_command(app, command);
        names.emplace_back(command.name);
    }
    const std::string_view first = argc > 1 ? argv[1] : "";
    if (!first.empty() && !first.starts_with('-') && std::find(names.begin(), names.end(), first) == names.end()) {
        throw BadUsage("there is no command " + in_quotes(first) + suggestion(first, names));
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : exit_bad_usage;
    }
    for (const Command& command : commands) {
        if (app.got_subcommand(command.name)) {
            return command.run;
        }
    }
    std::cerr << app.help();
    return exit_bad_usage;
}

int run_command_line(int argc, char** argv) {
    const auto parsed = parse_command_line(argc, argv);
    if (const int* status = std::get_if<int>(&parsed)) {
        return *status;
    }
    std::get<std::function<void()>>(parsed)();
    return 0;
}

/// Otherwise a port could become descriptor 2, and the log would go out on the line.
void fill_closed_standard_streams() {
    for (int stream = 0; stream <= 2; ++stream) {
        if (fcntl(stream, F_GETFD) < 0) {
            open("/dev/null", O_RDWR);
        }
    }
}

int report(const std::exception& error, int status) {
    if (*error.what() != '\0') {
        std::cerr << "meterbridge: " << printable(error.what()) << '\n';
    }
    return status;
}

} // namespace
} // namespace meterbridge

int main(int argc, char** argv) {
    using namespace meterbridge;
    fill_closed_standard_streams();
    // A closed pipe or a file at its size limit is then an error to handle, and not the end.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    mallopt(M_MXFAST, 0); // small blocks that are freed then merge, so that their pages can be given back
    tzset();
    try {
        const int status = run_command_line(argc, argv);
        if (std::fflush(stdout) != 0) {
            throw std::system_error(errno, std::generic_category(), "cannot write the output");
        }
        return status;
    } catch (const BadUsage& error) {
        return report(error, exit_bad_usage);
    } catch (const std::system_error& error) {
        return error.code() == std::errc::broken_pipe ? exit_failed : report(error, exit_failed);
    } catch (const std::exception& error) {
        return report(error, exit_failed);
    }
}
