unit_test_sources += files(
  'framing_test.cpp',
  'functions_test.cpp',
  'line_sharing_test.cpp',
  'line_timing_test.cpp',
  'reply_test.cpp',
)
