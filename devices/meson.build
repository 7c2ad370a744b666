devices_sources = []
subdir('energy')
subdir('gateway')
subdir('history')
subdir('meters')
subdir('polling')
subdir('profile')
subdir('recorder')
subdir('registers')
subdir('scan')
subdir('simulation')
subdir('sources')
subdir('toml')
subdir('units')

toml_lib = static_library(
  'toml',
  toml_sources,
  'strings.cpp',
  cpp_pch: '../core/pch/standard.hpp',
  dependencies: [core, fmt],
)

devices_lib = static_library(
  'devices',
  devices_sources,
  cpp_pch: '../core/pch/standard.hpp',
  link_with: toml_lib,
  dependencies: [core, fmt],
  override_options: for_size,
)
devices = declare_dependency(link_with: devices_lib, dependencies: [core, fmt])
