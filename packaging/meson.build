prefix = get_option('prefix')
config_file = prefix / get_option('sysconfdir') / 'meterbridge' / 'meterbridge.toml'
doc_folder = get_option('datadir') / 'doc' / 'meterbridge'

meson.add_install_script('install-config', files('../configs/meterbridge.toml'), config_file)

configure_file(
  input: 'meterbridge.service.in',
  output: 'meterbridge.service',
  configuration: {'BINDIR': prefix / get_option('bindir'), 'CONFIG': config_file},
  install_dir: get_option('unit_folder'),
)

install_data('meterbridge.bash', rename: 'meterbridge', install_dir: get_option('datadir') / 'bash-completion' / 'completions')
install_data('../README.md', install_dir: doc_folder)
install_subdir('../docs', install_dir: doc_folder)
install_subdir('../configs', install_dir: doc_folder)

scdoc = find_program('scdoc', required: false, native: true)
if scdoc.found()
  config_page = custom_target(
    input: ['manual-page.awk', '../docs/config.md'],
    output: 'meterbridge.toml.5.scd',
    command: ['awk', '-f', '@INPUT@'],
    capture: true,
  )
  foreach section, source : {'1': 'meterbridge.1.scd', '5': config_page}
    custom_target(
      input: source,
      output: '@BASENAME@',
      command: scdoc,
      feed: true,
      capture: true,
      install: true,
      install_dir: get_option('mandir') / 'man' + section,
    )
  endforeach
endif
