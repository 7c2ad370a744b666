"""Other people's clients and devices, on either side of the bridge."""

import ctypes
import errno
import re
import socket
import subprocess
import sys
import time

import pytest

from harness import HERE, PATIENCE, Connection, has_ipv6, unused_port, wait_for, with_crc
from independent_devices import load_libmodbus

ILLEGAL_ADDRESS = 112345678 + 2  # libmodbus's errno for exception 02


@pytest.fixture(params=[("libmodbus", "rtu"), ("pymodbus", "ascii")], ids=lambda param: param[0])
def served_device(bench, request):
    program, framing = request.param
    near, far = bench.folder / "tty", bench.folder / "far"
    bench.spawn("socat", f"pty,rawer,link={near}", f"pty,rawer,link={far}")
    wait_for(lambda: near.exists() and far.exists())
    bench.spawn(sys.executable, HERE / "independent_devices.py", program, far)
    client = bench.serve(line=f'baud = 19200\nframing = "{framing}"\ntimeout_ms = 1000')
    wait_for(lambda: client.ask(17) == "03020000")
    return bench


def mbpoll(bench, *arguments):
    command = ["mbpoll", "-p", str(bench.port), "-0", "-1", "-o", "10", *arguments]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return re.findall(r"^\[\d+\]:\s+(\S+)", output, re.M)


def test_mbpoll_writes_and_reads(served_device):
    mbpoll(served_device, "-a", "17", "-r", "10", "-t", "4:float", "127.0.0.1", "230.5", "49.75")
    assert mbpoll(served_device, "-a", "17", "-r", "10", "-c", "2", "-t", "4:float", "127.0.0.1") == ["230.5", "49.75"]
    mbpoll(served_device, "-a", "17", "-r", "3", "-t", "0", "127.0.0.1", "1", "0", "1")
    assert mbpoll(served_device, "-a", "17", "-r", "2", "-c", "4", "-t", "0", "127.0.0.1") == ["0", "1", "0", "1"]


def test_libmodbus_uses_each_function_that_it_has(served_device):
    modbus = load_libmodbus()
    client = modbus.modbus_new_tcp(b"127.0.0.1", served_device.port)
    modbus.modbus_set_response_timeout(client, PATIENCE, 0)
    modbus.modbus_set_slave(client, 17)
    assert modbus.modbus_connect(client) == 0, errno.errorcode[ctypes.get_errno()]
    words, bits = (ctypes.c_uint16 * 125)(*range(1000, 1125)), (ctypes.c_uint8 * 200)()

    assert modbus.modbus_write_registers(client, 0, 123, words) == 123
    assert modbus.modbus_write_register(client, 123, 7) == 1
    assert modbus.modbus_read_registers(client, 0, 125, words) == 125
    assert list(words) == [*range(1000, 1123), 7, 0]
    assert modbus.modbus_write_and_read_registers(client, 1, 1, words, 0, 3, words) == 3
    assert words[:3] == [1000, 1000, 1002]
    assert modbus.modbus_write_bit(client, 199, 1) == 1
    assert modbus.modbus_read_bits(client, 0, 200, bits) == 200
    assert list(bits) == [0] * 199 + [1]
    assert modbus.modbus_read_input_bits(client, 0, 9, bits) == 9
    assert modbus.modbus_read_input_registers(client, 0, 2, words) == 2
    assert modbus.modbus_report_slave_id(client, 200, bits) > 0
    assert modbus.modbus_read_registers(client, 500, 1, words) == -1
    assert ctypes.get_errno() == ILLEGAL_ADDRESS
    modbus.modbus_close(client)


def test_one_mbpoll_command_reads_volts_from_each_meter_of_the_demo(bench):
    bench.start("demo", "--listen", f"127.0.0.1:{bench.port}", "--status", f"127.0.0.1:{unused_port()}", "--days", 0)
    client = bench.connect()
    wait_for(lambda: all(client.ask(unit, "03 00C8 0001") == "03020001" for unit in range(101, 106)))
    volts = mbpoll(bench, "-a", "101:105", "-r", "4", "-c", "3", "-t", "4:float", "-B", "127.0.0.1")
    assert len(volts) == 15 and all(220 < float(value) < 240 for value in volts)


def test_ser2net_as_a_serial_server_that_restarts(bench):
    adapter, remote = bench.adapter(), unused_port()
    settings = bench.folder / "ser2net.yaml"
    settings.write_text(f"connection: &line\n  accepter: tcp,127.0.0.1,{remote}\n"
                        f"  connector: serialdev(nouucplock),{adapter.link},115200n81,local\n")
    client = bench.serve(port=f"tcp://localhost:{remote}")
    for _ in range(2):
        wait_for(lambda: client.ask(1) == "830A")
        server = bench.spawn("/usr/sbin/ser2net", "-n", "-c", settings)
        wait_for(client.works)
        server.kill()


def test_a_tcp_device_that_takes_one_client_and_hangs_up_when_idle(bench):
    with socket.create_server(("127.0.0.1", 0)) as device:
        device.settimeout(PATIENCE)
        clients = [bench.serve(port=f"tcp://127.0.0.1:{device.getsockname()[1]}", line='framing = "tcp"'), bench.connect()]
        for _ in range(2):
            with device.accept()[0] as link:
                for client in clients:
                    wait_for(lambda: "waiting" not in bench.log() or "is open" in bench.log())
                    client.send(9, "03 0005 0001")
                    request = link.recv(12)
                    assert request[2:] == Connection.frame(9, "03 0005 0001")[2:]
                    link.sendall(request[:2] + Connection.frame(9, "03 02 ABCD")[2:])
                    assert client.answer() == "0302ABCD"
        assert "lost" not in bench.log()


def test_a_tcp_device_that_hangs_up_after_each_reply_is_polled_in_full(bench):
    with socket.create_server(("127.0.0.1", 0)) as device:
        device.settimeout(PATIENCE)
        client = bench.serve(port=f"tcp://127.0.0.1:{device.getsockname()[1]}", line='framing = "tcp"', rest="""
            [[device]]
            name = "d"
            line = "main"
            address = 1
            poll_ms = 60000
            [[map]]
            unit = 200
            blocks = [{ address = 0, count = 1, device = "d", from = 7 }, { address = 1, count = 1, device = "d", from = 900 }]
            """)
        for _ in range(2):
            with device.accept()[0] as link:
                request = link.recv(12)
                link.sendall(request[:2] + Connection.frame(1, "03 02" + request[8:10].hex())[2:])
                time.sleep(0.1)
        wait_for(lambda: client.ask(200, "03 0000 0002") == "030400070384")
        assert "lost" not in bench.log()


def test_a_client_that_sends_rtu_frames_byte_by_byte(bench):
    bench.adapter()
    client = bench.serve(listen='framing = "rtu"')
    for byte in with_crc(bytes.fromhex("01 03 0005 0001")):
        client.socket.sendall(bytes([byte]))
    assert client.socket.recv(7) == with_crc(bytes.fromhex("01 03 02 0005"))


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6")
def test_an_ipv6_listener_takes_both_kinds_of_client_by_one_allow_list(bench):
    bench.adapter()
    assert bench.serve(host="[::]", listen='allow = ["127.0.0.1", "::1"]').works()
    assert bench.connect(host="::1").works()
    assert bench.connect(source="127.0.0.2").ask(1) is None


def test_tshark_decodes_a_capture_with_no_settings_and_it_holds_no_password(bench):
    bench.adapter(behaviour=lambda address, pdu: pdu if pdu[0] == 0x0E else bytes.fromhex("03 02 BEEF"))
    bench.write_config(rest='[[device]]\nname = "m"\nline = "main"\naddress = 2\nprofile = "ri-f500"')
    capture = bench.folder / "line.pcap"
    bench.start("run", bench.config, "--trace", "--pcap", capture)
    client = bench.connect()
    assert [client.ask(1), client.ask(2, "03 0900 0001"), client.ask(2, "0E AACC BEEF 01 FF")] == \
        ["0302BEEF", "0302BEEF", "0EAACCBEEF01FF"]
    bench.stop()
    assert re.search(r"main > 1 read holding registers 5, after .* ms of silence: 01 03 00 05 00 01 94 0B", bench.log())
    assert bench.log().count("BE EF") == 1 and capture.read_bytes().count(b"\x02\xbe\xef") == 1
    assert b"\xcc\xbe\xef" not in capture.read_bytes()
    decoded = subprocess.run(
        ["tshark", "-n", "-r", capture, "-o", "tcp.check_checksum:TRUE", "-T", "fields", "-e", "tcp.checksum.status",
         "-e", "mbtcp.unit_id", "-e", "modbus.func_code", "-e", "modbus.regnum16", "-e", "modbus.regval_uint16"],
        check=True, capture_output=True, text=True).stdout
    assert [row.split() for row in decoded.splitlines()[:4]] == \
        [["1", "1", "3"], ["1", "1", "3", "5", "48879"], ["1", "2", "3"], ["1", "2", "3", "2304", "0"]]
