import csv
import io
import json
import os
import re
import signal
import socket
import struct
import subprocess
import termios
import time
import tomllib
from pathlib import Path

import pytest
import serial

from harness import HERE, PATIENCE, counting_device, http_get, unused_port, wait_for, with_crc

COMMANDS = ["run", "check", "demo", "simulate", "profiles", "map", "read", "history", "energy", "scan", "import-mbusd"]
FIVE_METERS = "".join(
    f'[[device]]\nname = "m{address}"\nline = "main"\naddress = {address}\nprofile = "{profile}"\n'
    f'virtual_unit = {100 + address}\npoll_ms = 60000\nvirtual_word_order = "{"low" if address == 3 else "high"}-first"\n'
    for address, profile in enumerate(["deif-mic", "berg-ubn", "delta-dpm-d520i", "ri-f500", "eastron-x96"], 1))


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def accepted(bench, text):
    bench.config.write_text(text)
    bench.command("check", bench.config)
    return tomllib.loads(text)


@pytest.fixture
def simulated(bench):
    bench.write_config(line="baud = 1000000", rest=FIVE_METERS)
    bench.start("simulate", bench.config)
    client = bench.connect()
    wait_for(lambda: all(client.ask(unit, "03 00C8 0001") == "03020001" for unit in range(101, 106)))
    return lambda command, unit, *more, **options: \
        bench.command(command, f"127.0.0.1:{bench.port}", "--unit", unit, *more, **options)


def test_each_command_has_help_with_an_example(bench):
    for command in COMMANDS:
        assert f"Example:\n  meterbridge {command}" in bench.command(command, "--help").stdout


@pytest.mark.parametrize("arguments, cause", [
    ([], "Usage"), (["chek"], 'did you mean "check"'), (["run"], "--port"), (["check", "/no/file"], "No such file"),
    (["run", "--port", "/dev/x", "--format", "9X1"], "format"), (["run", "site.toml", "--baud", "1200"], "--baud"),
    (["profiles", "ri-f5000"], "ri-f500"), (["read", "a:b:c", "--unit", "1"], "HOST:PORT"),
    (["history", "127.0.0.1:1", "--unit", "1", "--since", "today"], "2026-01-31"),
    (["energy", "f", "--from", "2026-02-30", "--to", "2026-03-01"], "--from"),
    (["energy", "f", "--from", "2026-03-01", "--to", "2026-03-01"], "after"),
    (["scan", "--port", "/dev/x", "--addresses", "0-5"], "--addresses"),
])
def test_bad_usage_is_status_2_and_names_the_cause(bench, arguments, cause):
    result = bench.command(*arguments, status=2)
    assert cause in result.stderr and result.stdout == ""


def test_check_shows_routes_shadows_load_and_what_an_emulation_lacks(bench):
    bench.write_config(line="baud = 9600", rest='[[device]]\nname = "d"\nline = "main"\naddress = 1\nprofile = "abb-b23"\n'
                       'virtual_unit = 2\n[[map]]\nunit = 250\ndevice = "d"\nemulate = "eastron-sdm630"')
    report = bench.command("check", bench.config).stdout
    assert re.search(r"unit 2 +the uniform map of d; shadows line main", report)
    assert re.search(r"units 3-247 +line main", report)
    assert re.search(r"polling load \d+%", report)
    assert re.search(r"Unit 250: d lacks .*voltage_thd_l1", report)


def test_a_printed_profile_can_be_used_as_a_file(bench):
    for name in ("berg-ubn", "eastron-sdm72", "sunspec"):
        (bench.folder / "own.toml").write_text(bench.command("profiles", name).stdout)
        bench.write_config(rest='[[device]]\nname = "d"\nline = "main"\naddress = 1\nprofile = "own.toml"\nvirtual_unit = 9')
        assert "is valid" in bench.command("check", bench.config).stdout


def test_map_lists_tags_and_keeps_names_text(bench):
    bench.write_config(rest=FIVE_METERS.replace('"m1"', "'=cmd(\"a\", 1)'"))
    tags = {(tag["unit"], tag["name"]): tag for tag in rows_of(bench.command("map", bench.config))}
    frequency = tags["101", "frequency"]
    assert [frequency[column] for column in ("address", "type", "reference", "device")] == \
        ["62", "f32", "40063", "'=cmd(\"a\", 1)"]
    assert tags["104", "log_1_import_energy"]["address"] == "6300"
    assert ("101", "log_0_time") not in tags


def test_read_shows_a_sample_in_either_word_order(simulated):
    for unit in (101, 103):
        sample = json.loads(simulated("read", unit, "--json").stdout)
        assert 49 < sample["frequency"] < 51 and isinstance(sample["import_energy"], int)
    assert re.search(r"^voltage_l1 +2\d\d\S* V$", simulated("read", 101).stdout, re.M)
    assert "no virtual_unit" in simulated("read", 1, status=1).stderr
    assert "exception 0A" in simulated("read", 250, status=1).stderr


def test_read_shows_raw_registers_in_each_interpretation(bench):
    bench.adapter(behaviour=lambda address, pdu: bytes.fromhex("04 04 C366 8000"))
    bench.serve(line='units = "250"')
    result = bench.command("read", f"127.0.0.1:{bench.port}", "--unit", 250, "--address", "010", "--count", 2,
                           "--function", 4, "--json")
    first = json.loads(result.stdout)[0]
    assert [first[key] for key in ("address", "u16", "i16", "f32", "u32_low_first")] == \
        [10, 50022, -15514, -230.5, 2147533670]


def test_read_shows_all_the_digits_of_a_double(bench):
    bench.adapter(behaviour=lambda address, pdu: b"\x03\x08" + struct.pack(">d", 123456789.5))
    bench.serve()
    result = bench.command("read", f"127.0.0.1:{bench.port}", "--unit", 1, "--address", 0, "--count", 4, "--json")
    assert json.loads(result.stdout)[0]["f64"] == 123456789.5


def test_read_takes_no_answer_of_another_unit(bench):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        reader = bench.spawn(bench.binary, "read", f"127.0.0.1:{server.getsockname()[1]}", "--unit", 1, "--address", 0,
                             "--count", 1, stderr=subprocess.PIPE, text=True)
        with server.accept()[0] as peer:
            peer.sendall(peer.recv(12)[:4] + bytes.fromhex("0005 09 03 02 1234"))
            assert "is not the answer" in reader.communicate(timeout=PATIENCE)[1]


def test_demo_leaves_no_folder_after_bad_usage(bench):
    bench.command("demo", "--folder", bench.folder / "demo", "--listen", "nowhere", status=2)
    assert not (bench.folder / "demo").exists()


def test_history_exports_three_makes_of_log_with_one_command(simulated):
    for unit in (102, 103, 104):
        rows = rows_of(simulated("history", unit, "--limit", 20))
        times = [row["time"] for row in rows]
        assert len(set(times)) == 20 and times == sorted(times) and all(row["import_energy"] for row in rows)
    assert rows_of(simulated("history", 104, "--since", times[15]))[:5] == rows[15:]
    assert rows_of(simulated("history", 102, "--what", "daily"))
    assert list(rows_of(simulated("history", 101, "--what", "events"))[0]) == ["time", "kind", "code", "value", "count"]
    assert "offers no log" in simulated("history", 101, status=1).stderr


def test_history_shows_a_progress_bar_on_a_terminal(bench, simulated):
    screen, terminal = os.openpty()
    export = bench.spawn(bench.binary, "history", f"127.0.0.1:{bench.port}", "--unit", 104,
                         stdout=subprocess.DEVNULL, stderr=terminal)
    assert export.wait(60) == 0
    assert re.search(rb"\[#+ *\] +\d+% \d+ of \d+ records", os.read(screen, 4000))


def test_scan_recognises_the_five_meters_and_guesses_at_no_other(bench):
    bench.write_config(line="baud = 1000000", rest=FIVE_METERS + '[[device]]\nname = "plain"\nline = "main"\naddress = 7')
    meters = bench.spawn(bench.binary, "simulate", bench.config, "--devices-only", stdout=subprocess.PIPE, text=True)
    port = meters.stdout.readline().split()[-1]
    found = accepted(bench, bench.command("scan", "--port", port, "--baud", 1000000, "--addresses", "1-7").stdout)
    assert [(device["address"], device.get("profile")) for device in found["device"]] == \
        [(1, "deif-mic"), (2, "berg-ubn"), (3, "delta-dpm-d520i"), (4, "ri-f500"), (5, "eastron-x96"), (7, None)]


def test_scan_finds_the_rate_and_only_reads(bench):
    adapter = bench.adapter(behaviour=lambda address, pdu: termios.tcgetattr(adapter.near_end)[5] == termios.B38400
                            and address == 2 and counting_device(address, pdu))
    options = ["scan", "--port", adapter.link, "--format", "8N1", "--addresses", "1-2"]
    assert accepted(bench, bench.command(*options).stdout)["line"][0]["baud"] == 38400
    assert {pdu[0] for _, pdu in adapter.heard} <= {3, 4}
    assert "no device answered" in bench.command(*options, "--baud", 9600, status=1).stderr


def test_scan_keeps_a_long_timeout_and_tells_of_an_address_at_two_rates(bench):
    adapter = bench.adapter()
    text = bench.command("scan", "--port", adapter.link, "--format", "8N1", "--addresses", 1, "--baud", "115200,230400",
                         "--all", "--timeout", 2000).stdout
    assert accepted(bench, text)["line"][0]["timeout_ms"] == 2000
    assert re.search("# Also found 1, at .*230400", text)


def test_scan_prints_what_it_found_before_its_port_was_lost(bench):
    adapter = bench.adapter(behaviour=lambda address, pdu: address == 1 and counting_device(address, pdu))
    scan = bench.spawn(bench.binary, "scan", "--port", adapter.link, "--baud", 115200, stdout=subprocess.PIPE, text=True)
    wait_for(lambda: any(address == 2 for address, _ in adapter.heard))
    adapter.pull_out()
    assert [device["address"] for device in tomllib.loads(scan.communicate(timeout=PATIENCE)[0])["device"]] == [1]
    assert scan.returncode == 1


def test_an_mbusd_config_keeps_its_meaning(bench):
    old = bench.folder / "mbusd.conf"
    old.write_text("device = /dev/ttyAMA0\r\nmode=8e2  # parity\r\naddress = ::1\r\ntrx_control = rts_0\r\nloglevel = 9\r\n")
    text = bench.command("import-mbusd", old).stdout
    assert accepted(bench, text) == {
        "listen": [{"address": "[::1]:502", "max_clients": 32, "idle_timeout_ms": 60000}],
        "line": [{"name": "main", "port": "/dev/ttyAMA0", "baud": 19200, "format": "8E2", "units": "1-255",
                  "broadcast_address": 0, "timeout_ms": 2000, "retries": 1, "gap_ms": 100, "rs485": "rts-inverted"}]}
    assert "# loglevel = 9" in text
    old.write_text("\nspeed = fast\n")
    assert "mbusd.conf:2: error: speed" in bench.command("import-mbusd", old, status=2).stderr


@pytest.mark.parametrize("name, text, keys", [
    ("mbusd-ttyUSB1.conf", "", {"port": "/dev/ttyUSB1"}),
    ("mbusd-ttyUSB1.conf", "device = /dev/ttyS0", {"port": "/dev/ttyUSB1"}),
    ("mbusd.conf", "wait = 200\nretries = 0  # Z\xe4hler", {"timeout_ms": 200, "retries": 0}),
    ("mbusd.conf", "trx_control = sysfs_1\ntrx_sysfile = /sys/class/gpio/gpio17/value",
     {"rs485": "gpio", "gpio": "gpiochip0:17"}),
    ("mbusd.conf", "wait = 2000", {"timeout_ms": 8000, "queue_timeout_ms": 32000}),
])
def test_what_mbusd_implies_is_spelt_out(bench, name, text, keys):
    (bench.folder / name).write_text(text, encoding="cp1252")
    (line,) = accepted(bench, bench.command("import-mbusd", bench.folder / name).stdout)["line"]
    assert {key: line[key] for key in keys} == keys


def test_a_bridge_that_is_not_there_is_told_from_a_bad_name(bench):
    assert "refused" in bench.command("read", f"127.0.0.1:{bench.port}", "--unit", 1, status=1).stderr
    # With an empty label, the lookup fails without asking any server.
    assert "cannot look up gate..way" in bench.command("history", "gate..way", "--unit", 1, status=1).stderr


@pytest.mark.parametrize("command", [["run"], ["simulate"], ["simulate", "--devices-only"]])
def test_a_hangup_while_the_config_is_read_does_not_kill(bench, command):
    bench.adapter()
    bench.write_config()
    pipe = bench.folder / "pipe"
    os.mkfifo(pipe)
    with open(bench.folder / "log", "w") as log, open(pipe, "r+b", buffering=0) as writer:
        bench.bridge = bench.spawn(bench.binary, *command, pipe, stdout=log, stderr=log)
        wait_for(lambda: pipe in [link.resolve() for link in Path(f"/proc/{bench.bridge.pid}/fd").iterdir()])
        bench.bridge.send_signal(signal.SIGHUP)
        writer.write(bench.config.read_bytes())
    wait_for(lambda: "line main" in bench.log())
    bench.stop()


def test_simulate_gives_a_serial_master_a_terminal_and_plays_each_device_at_its_rate(bench):
    bench.write_config(rest='[[listen]]\nport = "/dev/inverter"\naliases = { 1 = 120 }\n'
                       '[[device]]\nname = "sum"\nadd = ["d"]\nvirtual_unit = 120\n'
                       '[[device]]\nname = "d"\nline = "main"\naddress = 1\nprofile = "eastron-x96"\n'
                       '[[device]]\nname = "slow"\nline = "main"\naddress = 2\nbaud = 1200')
    bench.start("simulate", bench.config)
    client = bench.connect()
    wait_for(lambda: client.ask(120, "03 00C8 0001") == "03020001")
    with serial.Serial(re.search(r"/dev/inverter can open (\S+)", bench.log())[1], timeout=PATIENCE) as master:
        master.write(with_crc(bytes.fromhex("01 03 003E 0002")))
        assert 49 < struct.unpack(">3xf2x", master.read(9))[0] < 51
    start = time.monotonic()
    assert client.ask(2, "03 0000 0014").startswith("0328") and time.monotonic() - start > 45 * 10 / 1200


@pytest.mark.parametrize("unit", [0, 1, 255])
def test_a_password_is_in_no_trace_or_capture(bench, unit):
    adapter = bench.adapter()
    bench.write_config(line='units = "1-255"\nbroadcast_address = 0',
                       rest='[[device]]\nname = "d"\nline = "main"\naddress = 1\nprofile = "deif-mic"')
    bench.start("run", bench.config, "--trace", "--pcap", bench.folder / "frames")
    client = bench.connect()
    client.ask(unit, "06 0100 C0DE")
    client.ask(1, "06 0101 BEEF")
    bench.stop()
    captured = (bench.folder / "frames").read_bytes()
    assert (unit, bytes.fromhex("06 0100 C0DE")) in adapter.heard
    assert "BE EF" in bench.log() and b"\1\1\xBE\xEF" in captured
    assert "C0 DE" not in bench.log() and b"\1\0\xC0\xDE" not in captured


def test_a_reload_takes_up_a_zone_file_that_was_overwritten(bench):
    def set_zone(hours):
        zone.write_bytes(b"TZif" + bytes(16) + struct.pack(">6IiBB", 0, 0, 0, 0, 1, 4, 3600 * hours, 0, 0) + b"ABC\0")

    zone, port = bench.folder / "zone", unused_port()
    set_zone(1)
    bench.environment["TZ"] = str(zone)
    bench.serve(rest=f'[status]\naddress = "127.0.0.1:{port}"')
    set_zone(3)
    bench.reload()
    assert json.loads(http_get(port, "/api/status"))["time"].endswith("+03:00")


def test_each_example_config_runs_with_simulated_devices(bench):
    for example in sorted((HERE.parent.parent / "configs").glob("*.toml")):
        text = re.sub(r'address = "\S+:\d+"', lambda _: f'address = "127.0.0.1:{unused_port()}"', example.read_text())
        bench.config.write_text(text if "[[listen]]" in text else text + f'[[listen]]\naddress = "127.0.0.1:{bench.port}"')
        bench.start("simulate", bench.config)
        client = bench.connect(int(re.search(r"listening on 127.0.0.1:(\d+)", bench.log())[1]))
        units = [device["virtual_unit"] for device in tomllib.loads(text).get("device", []) if "virtual_unit" in device]
        wait_for(lambda: client.ask(units[0] if units else 1, "04 0000 0002").startswith("0404"))
        bench.stop()
