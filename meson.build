project(
  'meterbridge',
  'cpp',
  version: '0.2.0',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'debug=false', 'optimization=2', 'warning_level=3'],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments('-Wshadow', '-Wno-missing-field-initializers', '-Wno-psabi', '-Wno-overlength-strings'),
  # It takes a source file that is joined with others for a header.
  cpp.get_supported_arguments('-Wno-subobject-linkage'),
  # A read past the end of a span stops the program, rather than giving a wrong value.
  '-D_GLIBCXX_ASSERTIONS',
  language: 'cpp',
)
add_project_arguments(cpp.get_supported_arguments('-ffunction-sections', '-fdata-sections'), language: 'cpp')
add_project_link_arguments(cpp.get_supported_link_arguments('-Wl,--gc-sections'), language: 'cpp')

# For all but the lines and the TOML parser. It saves a mebibyte of memory, and the time goes to system calls either way.
for_size = get_option('optimization') == '2' ? ['optimization=s'] : []

root = include_directories('.')
embed = find_program('scripts/embed')

fmt = dependency('fmt')
libmodbus = dependency('libmodbus')
cpp.has_header('toml.hpp', required: true)

subdir('core')
subdir('devices')
subdir('bridge')

meterbridge = executable(
  'meterbridge',
  'bridge/main.cpp',
  dependencies: [bridge, dependency('CLI11')],
  override_options: for_size,
  install: true,
)

subdir('packaging')
if cpp.has_header('doctest/doctest.h', required: get_option('tests'))
  subdir('tests')
endif
