unit_test_sources += files(
  'config_test.cpp',
  'system_test.cpp',
)
