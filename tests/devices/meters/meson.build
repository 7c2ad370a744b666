unit_test_sources += files(
  'bench.cpp',
  'manual_frames_test.cpp',
  'manuals.cpp',
  'recognition_test.cpp',
  'values_test.cpp',
)
