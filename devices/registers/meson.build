devices_sources += files(
  'played_meter.cpp',
  'sample_block.cpp',
  'sunspec.cpp',
  'window.cpp',
)
