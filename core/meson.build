core_lib = static_library(
  'core',
  'bytes.cpp',
  'functions.cpp',
  'pdu.cpp',
  'reply_rule.cpp',
  'framing/ascii.cpp',
  'framing/frame.cpp',
  'framing/mbap.cpp',
  'framing/request_stream.cpp',
  'framing/rtu.cpp',
  'line/attempt.cpp',
  'line/dead_devices.cpp',
  'line/line.cpp',
  'line/line_admission.cpp',
  'line/line_outcome.cpp',
  'line/reply_finder.cpp',
  'line/request_queue.cpp',
  include_directories: root,
)

core = declare_dependency(link_with: core_lib, include_directories: root)
