bridge_sources = []
bridge_dependencies = [devices, libmodbus, dependency('libuv'), dependency('threads')]
bridge_arguments = ['-DMETERBRIDGE_VERSION="@0@"'.format(meson.project_version())]

subdir('commands')
subdir('config')
subdir('daemon')
subdir('ports')
subdir('server')
subdir('system')

# Each is a meson option and a folder, with the libraries that it needs.
features = {
  'status': ['libmicrohttpd', 'nlohmann_json', 'libcrypt'],
  'recorder': ['sqlite3'],
  'tls': ['openssl'],
  'mqtt': ['libmosquitto', 'nlohmann_json'],
}
foreach feature, names : features
  libraries = []
  is_built = true
  foreach name : names
    libraries += dependency(name, required: get_option(feature))
    is_built = is_built and libraries[-1].found()
  endforeach
  bridge_arguments += '-DMETERBRIDGE_WITH_@0@=@1@'.format(feature.to_upper(), is_built)
  set_variable('with_' + feature, is_built)
  summary(feature, is_built, section: 'Features', bool_yn: true)
  if is_built
    bridge_dependencies += libraries
    subdir(feature)
  endif
endforeach
if with_recorder
  subdir('reports')
endif
if with_status
  subdir('http')
endif

# A target of its own, since a unity build would put its header beside the one that it clashes with.
baud_rate_lib = static_library('baud_rate', 'ports/baud_rate.cpp', include_directories: root)

bridge_lib = static_library(
  'bridge',
  bridge_sources,
  cpp_args: bridge_arguments,
  cpp_pch: '../core/pch/standard.hpp',
  link_with: baud_rate_lib,
  dependencies: bridge_dependencies,
  override_options: for_size,
)
bridge = declare_dependency(link_with: bridge_lib, dependencies: bridge_dependencies, compile_args: bridge_arguments)
