meterbridge-certificates(1)

# NAME

meterbridge-certificates - a small certificate authority for Modbus/TCP Security

# SYNOPSIS

*meterbridge-certificates* *authority*|*server*|*client*|*revoke* [_arguments_]

# COMMANDS

Each works in the current folder, and needs *openssl*(1). None overwrites a key
or a certificate.

*authority* [_name_]
	Make ca.pem, ca.key and crl.pem, an empty list of revoked certificates. The
	authority lasts 20 years. Keep revoked.txt and crl.number with ca.key, since
	*revoke* needs them.

*server* _host_...
	Make server.pem and server.key, for these names or addresses.

*client* _name_ [_role_]
	Make _name_.pem and _name_.key. A listener's *roles* say what a client with
	that _role_ may do.

*revoke* _name_...
	Add _name_.pem to crl.pem. This takes effect when the bridge is reloaded.

# ENVIRONMENT

*DAYS*
	How long a server's or client's certificate lasts; by default 825 days.

# SEE ALSO

*meterbridge*(1), *meterbridge.toml*(5)
