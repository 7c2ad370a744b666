devices_sources += files(
  'computed_source.cpp',
  'correction.cpp',
  'record_source.cpp',
  'summation.cpp',
)
