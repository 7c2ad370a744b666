meterbridge(1)

# NAME

meterbridge - Modbus TCP to RTU and ASCII gateway, with one register map for all meters

# SYNOPSIS

*meterbridge* _command_ [_options_]

# DESCRIPTION

*meterbridge* passes the requests of Modbus TCP clients to devices on serial
lines, and shows meters of any make in the same registers. Results go to
standard output; logs and progress go to standard error. Each command has
*--help*, with all its options and an example.

# COMMANDS

*run* _config_ [*--trace*] [*--pcap* _file_]
	Serve until SIGTERM or SIGINT. *--trace* logs each frame, and *--pcap*
	records the frames for Wireshark.

*run* *--port* _device_ [*--baud* _n_] [*--format* 8E1] [*--framing* rtu] [*--listen* _address_]
	The same for one line, with no file.

*check* _config_
	Validate a config without touching a port. Print its routes and the
	polling load of each line.

*demo* [*--listen* _address_] [*--status* _address_]
	Run the bridge over five simulated meters, units 101 to 105, on
	127.0.0.1:5020, with the status page on 127.0.0.1:8502.

*simulate* _config_ [*--devices-only*]
	Run a config with its devices played on pseudo-terminals.

*scan* *--port* _device_ [*--baud* _list_] [*--format* _list_] [*--addresses* _range_]
	Find devices, with reads only, and print a config for them.

*profiles* [_name_]
	List the built-in meter profiles, or print one.

*map* _config_
	Print every virtual register as CSV.

*read* _host_:_port_ *--unit* _n_ [*--json*] [*--address* _a_ *--count* _c_ [*--function* _f_]]
	Show a virtual unit's values, or any unit's raw registers.

*history* _host_:_port_ *--unit* _n_ [*--what* log|daily|events] [*--since* _date_] [*--limit* _n_]
	Export a meter's history as CSV, oldest first.

*import-mbusd* _file_
	Print the config equal to an mbusd.conf.

# SIGNALS

*SIGHUP*
	Read the config again. If it has errors, they are logged and the old one
	stays.

*SIGTERM*, *SIGINT*
	Finish the transactions on the wire, answer them, restore the ports and
	exit. A second signal does not wait.

# EXIT STATUS

0 when done, 1 after a failure while running, 2 for bad usage or a bad config.

# FILES

_/etc/meterbridge/meterbridge.toml_
	The config of the systemd service.

_/usr/share/doc/meterbridge/_
	The manual, and example configs.

# SEE ALSO

*meterbridge.toml*(5), *mbpoll*(1)
