# `meson test` runs the unit tests. scripts/test adds those from end to end, which need other programs.

test_arguments = ['-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS', '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root())]

support = declare_dependency(
  link_with: static_library(
    'support',
    'fuzz/document_edits.cpp',
    'fuzz/seed_documents.cpp',
    'fuzz/site_targets.cpp',
    'fuzz/text_targets.cpp',
    'fuzz/wire_targets.cpp',
    'simulation/faulty_site.cpp',
    'simulation/faulty_wire.cpp',
    'simulation/restless_meter.cpp',
    'simulation/sharing.cpp',
    'simulation/simulation.cpp',
    'simulation/truth.cpp',
    'simulation/wire_log.cpp',
    'support/wire.cpp',
    'support/world.cpp',
    dependencies: bridge,
    build_by_default: false,
  ),
  dependencies: bridge,
)

unit_test_sources = files('fuzz/corpus_test.cpp', 'simulation/simulation_test.cpp')
subdir('core')
subdir('devices')
subdir('devices/catalogue')
subdir('devices/history')
subdir('devices/meters')
subdir('bridge')
if with_recorder
  subdir('recorder')
endif

# Apart, since in a unity build another file would include doctest first, and without its implementation.
runner = static_library('runner', 'support/main.cpp', cpp_args: test_arguments, override_options: ['optimization=0'], build_by_default: false)

unit_tests = executable(
  'unit_tests',
  unit_test_sources,
  cpp_args: test_arguments,
  cpp_pch: '../core/pch/standard.hpp',
  link_whole: runner,
  dependencies: support,
  override_options: ['optimization=0'],
)
test('unit', unit_tests, timeout: 600)

executable('simulation', 'simulation/main.cpp', dependencies: support, build_by_default: false)

# Only clang can link this one; see scripts/fuzz.
executable('fuzzer', 'fuzz/main.cpp', dependencies: support, link_args: '-fsanitize=fuzzer', build_by_default: false)

shared_module(
  'fake_system',
  'end_to_end/fake_system.cpp',
  name_prefix: '',
  override_options: ['b_sanitize=none'],
  build_by_default: false,
)

shared_module('allocation_counter', 'bench/allocation_counter.cpp', name_prefix: '', build_by_default: false)

executable(
  'bench_table',
  'bench/contender.cpp',
  'bench/crowd.cpp',
  'bench/lines.cpp',
  'bench/main.cpp',
  'bench/paced_line.cpp',
  'bench/scale.cpp',
  'bench/sharing.cpp',
  'bench/virtual_units.cpp',
  dependencies: bridge,
  build_by_default: false,
)

if with_recorder
  executable('recorder_file', 'bench/recorder_file/main.cpp', dependencies: bridge, build_by_default: false)
endif
if with_tls
  executable('tls_reads', 'bench/crowd.cpp', 'bench/tls_reads/main.cpp', dependencies: bridge, build_by_default: false)
endif
