page = custom_target(
  'page',
  input: ['status/page/index.html', 'status/page/status.js', 'status/page/style.css'],
  output: 'page.inc',
  command: [embed, '@INPUT@'],
  capture: true,
)

bridge_dependencies = [
  devices,
  libmodbus,
  dependency('dl'),
  dependency('libmicrohttpd').partial_dependency(compile_args: true), # loaded at run time
  dependency('libuv'),
  dependency('nlohmann_json'),
  dependency('threads'),
]
version_argument = '-DMETERBRIDGE_VERSION="@0@"'.format(meson.project_version())

# A target of its own, since a unity build would put its header beside the one that it clashes with.
baud_rate_lib = static_library('baud_rate', 'ports/baud_rate.cpp', include_directories: root)

bridge_lib = static_library(
  'bridge',
  page,
  'commands/check.cpp',
  'commands/config_input.cpp',
  'commands/download.cpp',
  'commands/history.cpp',
  'commands/import_mbusd.cpp',
  'commands/listings.cpp',
  'commands/printing.cpp',
  'commands/progress.cpp',
  'commands/read.cpp',
  'commands/remote_unit.cpp',
  'commands/run.cpp',
  'commands/scan.cpp',
  'commands/simulate.cpp',
  'config/config.cpp',
  'config/device_reader.cpp',
  'config/draft.cpp',
  'config/line_reader.cpp',
  'config/listener_reader.cpp',
  'config/map_reader.cpp',
  'config/units.cpp',
  'daemon/capture.cpp',
  'daemon/daemon.cpp',
  'daemon/narration.cpp',
  'daemon/reporter.cpp',
  'daemon/secrecy.cpp',
  'ports/line_driver.cpp',
  'ports/network_port.cpp',
  'ports/port_config.cpp',
  'ports/serial_port.cpp',
  'ports/simulated_line.cpp',
  'server/client.cpp',
  'server/server.cpp',
  'status/http_library.cpp',
  'status/snapshot_maker.cpp',
  'status/status_json.cpp',
  'status/status_metrics.cpp',
  'status/status_server.cpp',
  'system/address.cpp',
  'system/background_writer.cpp',
  'system/clock.cpp',
  'system/files.cpp',
  'system/logger.cpp',
  'system/loop.cpp',
  'system/mailbox.cpp',
  'system/repeat_folder.cpp',
  'system/scheduler.cpp',
  'system/service_manager.cpp',
  'system/sockets.cpp',
  cpp_args: version_argument,
  link_with: baud_rate_lib,
  dependencies: bridge_dependencies,
)

bridge = declare_dependency(link_with: bridge_lib, dependencies: bridge_dependencies, compile_args: version_argument)
