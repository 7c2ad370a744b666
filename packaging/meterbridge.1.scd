meterbridge(1)

# NAME

meterbridge - Modbus TCP to RTU and ASCII gateway, with one register map for all meters

# SYNOPSIS

*meterbridge* _command_ [_options_]

# DESCRIPTION

*meterbridge* passes the requests of Modbus TCP clients and serial masters to
devices on serial lines, shows meters of any make in the same registers, and
records their history. A _config_ is a file as in *meterbridge.toml*(5).

Results go to standard output; logs and progress go to standard error. Each
command has
*--help*, with all its options and an example. *meterbridge --version* prints
the version.

# COMMANDS

*run* _config_ [*--trace*] [*--pcap* _file_]
	Serve until SIGTERM or SIGINT. *--trace* logs each frame, and *--pcap*
	records the frames for Wireshark.

*run* *--port* _device_ [*--baud* _n_] [*--format* _format_] [*--framing* rtu|ascii|tcp] [*--listen* _address_]
	The same for one line, with no file. _device_ is a path or
	tcp://_host_:_port_. The defaults are 9600 baud, 8N1, rtu and 0.0.0.0:502.

*check* _config_
	Validate a config without touching a port. Print its routes and the
	polling load of each line.

*demo* [*--listen* _address_] [*--status* _address_] [*--folder* _path_] [*--days* _n_]
	Run the bridge over five simulated meters, units 101 to 105, on
	127.0.0.1:5020, with the status page on 127.0.0.1:8502. It records into a
	temporary folder, or the new one named, and begins with _n_ days of
	simulated history, by default 35.

*simulate* _config_ [*--devices-only*]
	Run a config with its devices played on pseudo-terminals, and a
	pseudo-terminal for each serial master. Records go to a temporary file,
	and the MQTT prefix ends in -simulated. With *--devices-only* no bridge
	runs, and any master can open the terminals that are printed.

*scan* *--port* _device_ [*--baud* _list_] [*--format* _list_] [*--framing* _list_] [*--addresses* _range_]
	Find devices, with reads only, and print a config for them. *--timeout*
	gives the milliseconds to wait at each address, and *--rs485* and *--gpio*
	the direction control. *--all* goes on after a rate at which devices
	answered, and *--thorough* tries more registers.

*profiles* [_name_]
	List the built-in meter profiles, or print the one named. Any other word
	lists those that have it in their name, maker or models.

*map* _config_
	Print every virtual register as CSV.

*read* _host_[:_port_] *--unit* _n_ [*--json*] [*--address* _a_ *--count* _c_ [*--function* _f_]]
	Show a virtual unit's values with their names. With *--address*, show any
	unit's raw registers or bits, read with function 1 to 4.

*history* _host_[:_port_] *--unit* _n_ [*--what* log|daily|events] [*--since* _date_] [*--until* _date_] [*--limit* _n_]
	Export a meter's history as CSV, oldest first. *--source* is meter or
	recorder, and *--statistic* is mean, minimum or maximum.

*energy* _config_ *--from* _date_ *--to* _date_ [*--by* day|month] [*--device* _name_]
	Print as CSV the Wh that each device used, from the recorder's file,
	whether or not the bridge is running. A date means its local midnight, so
	*--to* is the day after the last.

*import-mbusd* _file_
	Print a config that does what an mbusd.conf does.

*read* and *history* connect with TLS if they are given *--certificate* and
*--key*; *--ca* names the authority of the bridge's certificate. The port is
502 unless given, or 802 with a certificate.

*demo* and *simulate* take *--trace* and *--pcap* too.

# SIGNALS

*SIGHUP*
	With *run* _config_, read the config, the files that it names and the time
	zone again. If there are errors, they are logged and the old config stays.

*SIGTERM*, *SIGINT*
	Finish the transactions on the wire, answer them, restore the ports and
	exit. A second signal does not wait.

# EXIT STATUS

0 when done, 1 after a failure while running, 2 for bad usage or a bad config.

# FILES

_/etc/meterbridge/meterbridge.toml_
	The config of the systemd service.

_/etc/meterbridge/private/_
	Keys and password files, for root alone. The service gets a copy at its
	start and at each reload, under the same names.

_/var/lib/meterbridge/_
	Where the service may write the recorder's file. All users can read it.

_/usr/share/doc/meterbridge/_
	The manual, and example configs.

# SEE ALSO

*meterbridge.toml*(5), *meterbridge-certificates*(1), *mbpoll*(1)
