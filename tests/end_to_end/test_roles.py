"""What a client may do, by the role in its certificate."""

import re
import ssl
import threading

import pytest

from authority import ROLE, tls_keys
from harness import HERE, PATIENCE, counting_device, unused_port, wait_for

# Which of these change nothing is from the Modbus application protocol. The address is in every kind of unit.
READS = ["01 0000 0001", "02 0000 0001", "03 0000 0002", "04 0000 0002", "07", "08 0000 1234", "0B", "0C", "11",
         "14 07 06 0001 0000 0001", "18 0000", "2B 0E 01 00"]
WRITES = ["05 0000 FF00", "06 0000 0001", "08 000A 0000", "0F 0000 0001 01 01", "10 0000 0001 02 0001",
          "15 09 06 0001 0000 0001 0001", "16 0000 FFFF 0000", "17 0000 0001 0000 0001 02 0001", "2B 0D 00", "41 00"]

# Two devices, an alias of each, the uniform map, a user's map, an emulation, no route, and the broadcast.
NO_ROUTE = 77
UNITS = [1, 2, 11, 12, 103, 200, 201, NO_ROUTE, 0]
ALL_BUT_BROADCAST = set(UNITS) - {0}

# The keys of each role, the numbers that it may ask, and whether it may write to them.
ROLES = {
    "operator": ("write = true", ALL_BUT_BROADCAST, True),
    "viewer": ("", ALL_BUT_BROADCAST, False),
    "tenant": ('units = "2,11,103"', {2, 12, 103}, False),
    "panel": ('units = "200-201", write = true', {200, 201}, True),
    "clock": ('units = "0", write = true', {0}, True),
    "listener": ('units = "0-1"', {0, 1, 11}, False),
}
SITE = """
[[listen]]
address = "127.0.0.1:{plain}"
aliases = {{ 11 = 1, 12 = 2 }}
[[line]]
name = "polled"
port = "{folder}/polled"
baud = 115200
[[device]]
name = "meter"
line = "polled"
address = 3
profile = "{profile}"
virtual_unit = 103
poll_ms = 3600000
[[map]]
unit = 200
blocks = [{{ address = 0, count = 2, device = "meter", from = 0, writable = true }}]
[[map]]
unit = 201
device = "meter"
emulate = "eastron-sdm630"
"""


def device_with_every_function(address, pdu):
    """Exception 04 shows that a request came through."""
    return address != 0 and (counting_device(address, pdu) if pdu[0] in (3, 4, 6, 16) else bytes([pdu[0] | 0x80, 4]))


def refusal_of(request):
    return f"{int(request[:2], 16) | 0x80:02X}01"


def outcome(answer):
    return answer if int(answer[:2], 16) & 0x80 else "answered"


def test_every_role_against_every_function_and_kind_of_unit(bench, authority):
    main, polled = (bench.adapter(name, device_with_every_function) for name in ("tty", "polled"))
    plain_port = unused_port()
    roles = ", ".join(f"{name} = {{ {keys} }}" for name, (keys, _, _) in ROLES.items())
    bench.write_config(listen=tls_keys() + f"aliases = {{ 11 = 1, 12 = 2 }}\nroles = {{ {roles} }}",
                       line='units = "1-2"\nbroadcast_address = 0\nbroadcast_gap_ms = 20\ntimeout_ms = 10000',
                       rest=SITE.format(plain=plain_port, folder=bench.folder, profile=HERE.parent / "data/acme.toml"))
    bench.start()
    plain = bench.connect(plain_port)

    def ask(client, unit, request):
        """A write through the map has the meter read again."""
        wait_for(lambda: all(plain.ask(one, "04 0000 0002").startswith("04") for one in (103, 200, 201)))
        return outcome(client.ask(unit, request))

    unrestricted = {(unit, request): ask(plain, unit, request) for unit in UNITS for request in READS + WRITES}
    for role, (_, units, may_write) in (ROLES | dict.fromkeys([None, "Operator", "operator2"], ("", set(), False))).items():
        authority.issue("client", role)
        client = bench.connect(tls=authority.context("client"))
        granted = [(unit, request) for unit, request in unrestricted
                   if unit in units and (may_write or request in READS or unit == NO_ROUTE)]
        assert plain.works()  # so the last broadcast has been heard
        main.heard.clear()
        polled.heard.clear()
        for unit, request in sorted(unrestricted.keys() - granted):
            assert client.ask(unit, request) == refusal_of(request), (role, unit, request)
        assert main.heard == [] and {pdu[0] for _, pdu in polled.heard} <= {3}, role
        for unit, request in granted:
            assert ask(client, unit, request) == unrestricted[unit, request], (role, unit, request)

    authority.issue("client", "tenant")
    tenant = bench.connect(tls=authority.context("client"))
    assert tenant.ask(103, "10 012C 0002 04 0000 0005") == "10012C0002", "history control is its own"
    assert [client.ask(103, "03 012C 0002") for client in (tenant, plain)] == ["030400000005", "030400000000"]


def serve(bench, authority, roles, **adapter):
    line = bench.adapter(**adapter)
    authority.issue("control room", "operator")
    bench.write_config(listen=tls_keys() + roles, line="timeout_ms = 60000")
    bench.start()
    return line


def test_a_role_is_one_utf8_string_and_nothing_else(bench, authority):
    serve(bench, authority, "roles = { operator = {} }")
    for value, is_known in [("critical, ASN1:UTF8String:operator", True), ("ASN1:IA5String:operator", False),
                            ("DER:0C09" + b"operator\0".hex(), False), ("DER:0C08" + b"operator\0".hex(), False),
                            ("DER:" + b"operator".hex(), False)]:
        authority.issue("client", extensions=f"{ROLE} = {value}")
        assert bench.connect(tls=authority.context("client")).ask(1) == ("03020005" if is_known else "8301"), value


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3], ids=lambda version: version.name)
def test_a_resumed_session_has_its_role(bench, authority, version):
    serve(bench, authority, 'roles = { operator = { units = "2" } }')
    context = authority.context("control room", version)
    first = bench.connect(tls=context)
    assert first.works(2)
    second = bench.connect(tls=context, session=first.socket.session)
    assert second.socket.session_reused
    assert [second.ask(2), second.ask(1), second.ask(2, "06 0000 0001")] == ["03020005", "8301", "8601"]


def test_a_reload_takes_a_right_from_a_write_that_is_already_waiting(bench, authority):
    may_answer = threading.Event()
    adapter = serve(bench, authority, "roles = { operator = { write = true } }",
                    behaviour=lambda address, pdu: may_answer.wait(PATIENCE) and counting_device(address, pdu))
    client = bench.connect(tls=authority.context("control room"))
    client.send(1, "03 0005 0001")
    client.send(1, "06 0000 0001")
    wait_for(lambda: adapter.heard and "allowed client" in bench.log())
    bench.reload(listen=tls_keys() + "roles = { operator = {} }", line="timeout_ms = 60000")
    may_answer.set()
    assert {client.answer(), client.answer()} == {"03020005", "8601"}
    assert client.works()
    assert [pdu[0] for _, pdu in adapter.heard] == [3, 3]


def test_each_write_and_refusal_is_logged_and_a_flood_of_refused_reads_hides_no_write(bench, authority):
    serve(bench, authority, 'roles = { operator = { units = "1", write = true } }')
    client = bench.connect(tls=authority.context("control room"))
    read, write = "03 0005 0001", "06 0007 CAFE"
    for unit, request, count in [(2, read, 1100), (1, write, 10), (2, write, 10), (1, read, 1),
                                 (1, "10 0007 0002 02 CAFE", 1)]:
        for _ in range(count):
            client.ask(unit, request)
    bench.stop()
    entries = re.findall(r'(\w+) client 127.0.0.1 "control room" \(role "operator"\): (.*)', bench.log())
    assert entries == ([("refused", "unit 2, read holding registers 5")] * 1000 + [("refused", "a further read")] * 2
                       + [("allowed", "unit 1, write register 7")] * 10 + [("refused", "unit 2, write register 7")] * 10
                       + [("allowed", "unit 1, write registers 7-8")])
