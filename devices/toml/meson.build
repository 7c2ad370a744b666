toml_sources = files(
  'diagnostics.cpp',
  'encoding.cpp',
  'table_reader.cpp',
  'toml.cpp',
  'toml_library.cpp',
  'toml_screen.cpp',
)
