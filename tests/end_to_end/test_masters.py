"""Other people's serial masters, on a port where the bridge is the slave."""

import ctypes
import json
import re
import subprocess

import pytest

from any_pymodbus import serial_client
from harness import PATIENCE, http_get, unused_port, wait_for
from independent_devices import load_libmodbus


def lay_cable(bench):
    near, far = bench.folder / "slave", bench.folder / "master"
    cable = bench.spawn("socat", f"pty,rawer,link={near}", f"pty,rawer,link={far}")
    wait_for(lambda: near.exists() and far.exists())
    return cable


def listener(bench, keys='units = "1"\naliases = { 9 = 2 }'):
    return f'[[listen]]\nport = "{bench.folder / "slave"}"\nbaud = 19200\nreply_within_ms = 20000\n{keys}\n'


def mbpoll(bench, address, timeout="10"):
    command = ["mbpoll", "-m", "rtu", "-b", "19200", "-P", "none", "-0", "-1", "-o", timeout, "-a", str(address),
               "-r", "5", "-c", "2", bench.folder / "master"]
    return re.findall(r"^\[\d+\]:\s+(\S+)", subprocess.run(command, capture_output=True, text=True).stdout, re.M)


def test_mbpoll_reaches_units_and_aliases_and_the_trace_and_the_status_show_it(bench):
    adapter, status = bench.adapter(), unused_port()
    lay_cable(bench)
    bench.write_config(rest=listener(bench) + f'[status]\naddress = "127.0.0.1:{status}"')
    assert re.search(r"unit 9 +as unit 2: line main", bench.command("check", bench.config).stdout)
    bench.start("run", "--trace", bench.config)
    assert mbpoll(bench, 1) == mbpoll(bench, 9) == ["5", "6"]
    assert mbpoll(bench, 2, timeout="0.2") == []
    assert [address for address, _ in adapter.heard] == [1, 2]
    wait_for(lambda: "slave < 9 read holding registers 5-6" in bench.log())
    assert str(bench.folder / "slave") in json.dumps(json.loads(http_get(status, "/api/status")))


def test_libmodbus_writes_and_reads(bench):
    adapter = bench.adapter()
    lay_cable(bench)
    bench.serve(rest=listener(bench))
    modbus, words = load_libmodbus(), (ctypes.c_uint16 * 125)()
    master = modbus.modbus_new_rtu(bytes(bench.folder / "master"), 19200, ctypes.c_char(b"N"), 8, 1)
    modbus.modbus_set_response_timeout(master, PATIENCE, 0)
    modbus.modbus_set_slave(master, 1)
    assert modbus.modbus_connect(master) == 0
    assert modbus.modbus_read_registers(master, 100, 125, words) == 125
    assert list(words) == list(range(100, 225))
    assert modbus.modbus_write_registers(master, 0, 123, words) == 123
    assert [modbus.modbus_write_register(master, 7, 42) for _ in range(3)] == [1, 1, 1]
    assert adapter.heard[2:] == [(1, bytes.fromhex("06 0007 002A"))] * 3
    modbus.modbus_close(master)


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_pymodbus_reads_and_gets_an_exception(bench, framing):
    bench.adapter()
    lay_cable(bench)
    bench.serve(rest=listener(bench, f'units = "1"\nframing = "{framing}"'))
    with serial_client(str(bench.folder / "master"), framing, baudrate=19200, timeout=2) as master:
        assert master.read_input_registers(7, count=3, slave=1).registers == [7, 8, 9]
        assert master.read_coils(0, count=1, slave=1).exception_code == 1


def test_a_listener_comes_with_a_reload_and_gets_its_lost_port_back(bench):
    bench.adapter()
    cable = lay_cable(bench)
    bench.serve()
    bench.reload(rest=listener(bench))
    assert mbpoll(bench, 1) == ["5", "6"]
    cable.terminate()
    cable.wait()
    wait_for(lambda: re.search(r"warning: listener .*slave: ", bench.log()))
    lay_cable(bench)
    wait_for(lambda: "its port is open" in bench.log())
    assert mbpoll(bench, 1) == ["5", "6"]
