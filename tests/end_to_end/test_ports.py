import fcntl
import os
import signal
import socket
import struct
import subprocess
import termios
import threading
import time

import pytest

from harness import PATIENCE, counting_device, unused_port, wait_for


def baud_rate_of(terminal):
    tcgets2 = 0x802C542A
    return struct.unpack_from("I", fcntl.ioctl(terminal, tcgets2, bytes(44)), 40)[0]


@pytest.mark.parametrize("baud", [1200, 14400, 76800, 115200])
def test_any_baud_rate_is_set_exactly_and_the_port_is_restored(bench, baud):
    adapter = bench.adapter()
    before = termios.tcgetattr(adapter.near_end)
    assert bench.serve(line=f'baud = {baud}\nformat = "8E1"').works()
    assert baud_rate_of(adapter.near_end) == baud
    bench.stop()
    assert termios.tcgetattr(adapter.near_end) == before


def test_a_port_opens_again_after_its_bridge_was_killed(bench):
    bench.adapter()
    bench.write_config(line='format = "8E1"')
    killed = bench.spawn(bench.binary, "run", bench.config, stderr=subprocess.PIPE)
    while b"listening" not in killed.stderr.readline():
        assert killed.poll() is None
    killed.kill()
    killed.wait()
    bench.start()
    assert bench.connect().works()


def test_a_port_that_another_holds_stops_the_start_and_is_left_as_it_is(bench):
    adapter = bench.adapter()
    fcntl.flock(adapter.near_end, fcntl.LOCK_EX)
    before = termios.tcgetattr(adapter.near_end)
    bench.write_config()
    assert f"{adapter.link} is in use" in bench.command("run", bench.config, status=1).stderr
    assert termios.tcgetattr(adapter.near_end) == before


def test_a_port_that_cannot_do_what_is_asked_says_what_to_do(bench):
    bench.adapter()
    for keys, advice in [({"line": 'rs485 = "kernel"'}, 'set rs485 = "auto"'), ({"line": 'rs485 = "rts"'}, "no RTS line"),
                         ({"port": "/dev/null"}, "not a serial port")]:
        bench.write_config(**keys)
        assert advice in bench.command("run", bench.config, status=1).stderr


@pytest.mark.parametrize("mode, calls", [
    ("rts", ["rts off", "low latency", "rts on", "rts off", "rts off", "usual latency"]),
    ("rts-inverted", ["rts on", "low latency", "rts off", "rts on", "rts on", "usual latency"]),
    ("kernel", ["rs485 3", "low latency", "rs485 0", "usual latency"]),
    ("kernel-inverted", ["rs485 5", "low latency", "rs485 0", "usual latency"]),
])
def test_direction_control_and_low_latency_are_set_and_undone(bench, mode, calls):
    bench.adapter(behaviour=lambda address, pdu: None)
    bench.with_fake_system()
    assert bench.serve(line=f'rs485 = "{mode}"\nretries = 0\ntimeout_ms = 50').ask(1) == "830B"
    bench.stop()
    assert (bench.folder / "uart").read_text().splitlines() == calls


def test_a_missing_or_lost_port_comes_back_and_the_other_line_goes_on(bench):
    adapter, other = bench.adapter(), bench.adapter("other")
    adapter.pull_out()
    client = bench.serve(line='units = "1"', rest=f'[[line]]\nname = "b"\nport = "{other.link}"\nunits = "2"')
    wait_for(lambda: "is not there; plug the adapter in" in bench.log())
    for _ in range(2):
        assert client.ask(1) == "830A"
        assert client.works(2)
        adapter.plug_in()
        wait_for(client.works)
        adapter.pull_out()


def test_a_port_lost_in_mid_reply_gives_exception_0a(bench):
    adapter = bench.adapter(behaviour=lambda address, pdu: None)
    client = bench.serve(line="timeout_ms = 60000")
    client.send(1, "03 0000 0002")
    wait_for(lambda: adapter.heard)
    os.write(adapter.far_end, bytes.fromhex("01 03 04 12"))
    adapter.pull_out()
    assert client.answer() == "830A"


def test_a_jump_of_the_wall_clock_changes_no_time_out(bench):
    adapter = bench.adapter(behaviour=lambda address, pdu: None)
    bench.with_fake_system()
    client = bench.serve(line="retries = 0")
    client.send(1, "03 0000 0001")
    wait_for(lambda: adapter.heard)
    (bench.folder / "yesterday").touch()
    assert client.answer() == "830B"
    wait_for(lambda: "no reply" in bench.log())
    assert bench.log().splitlines()[-1][:10] < bench.log()[:10]


def test_a_stop_answers_the_write_on_the_wire(bench):
    may_answer = threading.Event()
    adapter = bench.adapter(behaviour=lambda address, pdu: may_answer.wait(PATIENCE) and counting_device(address, pdu))
    client = bench.serve(line="timeout_ms = 60000")
    client.send(1, "06 0000 0001")
    client.send(1, "06 0000 0002")
    wait_for(lambda: adapter.heard)
    bench.bridge.terminate()
    assert client.answer() == "860A"
    may_answer.set()
    assert [client.answer(), client.answer()] == ["0600000001", None]
    assert bench.bridge.wait(PATIENCE) == 0
    assert len(adapter.heard) == 1


def test_an_idle_bridge_does_not_wake(bench):
    bench.adapter()
    assert bench.serve(rest=f'[status]\naddress = "127.0.0.1:{unused_port()}"').works()
    time.sleep(0.3)
    before = bench.process_status("voluntary_ctxt_switches")
    time.sleep(1.2)
    assert bench.process_status("voluntary_ctxt_switches") == before


def test_a_port_that_may_not_be_opened_names_the_group_to_join(bench):
    os.fchmod(bench.adapter().near_end, 0)
    bench.write_config()
    bench.start(wrapper=["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.getuid() == 0 else [])
    wait_for(lambda: "permission denied; add this user to the port's group with sudo usermod -aG" in bench.log())
    assert bench.connect().ask(1) == "830A"


def test_with_rs485_auto_the_systems_settings_are_left_alone_and_a_parity_error_is_no_zero(bench):
    adapter = bench.adapter()
    bench.with_fake_system()
    assert bench.serve(line='format = "8E1"').works()
    assert termios.tcgetattr(adapter.near_end)[0] & termios.IGNPAR
    bench.stop()
    assert (bench.folder / "uart").read_text().splitlines() == ["low latency", "usual latency"]


def test_a_rate_that_the_uart_cannot_divide_is_an_error_also_for_one_device(bench):
    bench.adapter()
    bench.with_fake_system()
    for keys in {"line": "baud = 76800"}, {"rest": '[[device]]\nname = "d"\nline = "main"\naddress = 1\nbaud = 76800'}:
        bench.write_config(**keys)
        assert "cannot do 76800 baud, and gives 57600" in bench.command("run", bench.config, status=1).stderr


def test_each_device_is_asked_at_its_own_rate(bench):
    rates = []
    adapter = bench.adapter(behaviour=lambda *asked: rates.append(baud_rate_of(adapter.near_end)) or counting_device(*asked))
    client = bench.serve(rest='[[device]]\nname = "old"\nline = "main"\naddress = 2\nbaud = 14400')
    assert client.works(1) and client.works(2) and client.works(1)
    assert rates == [115200, 14400, 115200]


@pytest.mark.parametrize("mode, taken", [("gpio", "pin 17"), ("gpio-inverted", "pin 17, active low")])
def test_a_pin_switches_the_driver_until_the_last_bit_has_left(bench, mode, taken):
    adapter = bench.adapter(behaviour=lambda address, pdu: None)
    bench.with_fake_system()
    (bench.folder / "chip").touch()
    (bench.folder / "sending").touch()
    client = bench.serve(line=f'rs485 = "{mode}"\ngpio = "{bench.folder}/chip:17"\nretries = 0\ntimeout_ms = 300')
    client.send(1, "03 0000 0001")
    wait_for(lambda: adapter.heard)
    (bench.folder / "sending").unlink()
    assert client.answer() == "830B"
    calls = (bench.folder / "uart").read_text().splitlines()
    assert [call for call in calls if call != "still sending"] == [taken, "low latency", "pin on", "pin off"]
    assert calls[-2:] == ["still sending", "pin off"]


def test_scan_switches_the_driver_by_a_pin_and_prints_it(bench):
    adapter = bench.adapter()
    bench.with_fake_system()
    (chip := bench.folder / "chip").touch()
    found = bench.command("scan", "--port", os.ttyname(adapter.near_end), "--baud", 115200, "--addresses", 1,
                          "--rs485", "gpio", "--gpio", f"{chip}:17").stdout
    assert f'rs485 = "gpio"\ngpio = "{chip}:17"' in found
    assert {"pin 17", "pin on", "pin off"} <= set((bench.folder / "uart").read_text().splitlines())


@pytest.mark.parametrize("pin, cause", [("none:17", "no such chip"), ("chip:40", "has 32 lines"), ("chip:4", "is busy")])
def test_a_pin_that_is_missing_or_busy_says_so(bench, pin, cause):
    bench.adapter()
    bench.with_fake_system()
    (bench.folder / "chip").touch()
    bench.write_config(line=f'rs485 = "gpio"\ngpio = "{bench.folder}/{pin}"')
    assert cause in bench.command("run", bench.config, status=1).stderr


def test_a_port_that_hangs_while_closing_holds_up_nothing(bench):
    bench.adapter()
    other = bench.adapter("other")
    bench.with_fake_system()
    client = bench.serve(line='units = "1"', rest=f'[[line]]\nname = "b"\nport = "{other.link}"\nunits = "2"')
    (bench.folder / "stuck").touch()
    bench.reload(line='units = "1"')
    assert client.works()
    (bench.folder / "stuck").unlink()
    wait_for(lambda: "usual latency" in (bench.folder / "uart").read_text())


def test_a_reload_whose_port_refuses_a_setting_says_so(bench):
    bench.adapter()
    client = bench.serve()
    bench.write_config(line='rs485 = "kernel"')
    bench.bridge.send_signal(signal.SIGHUP)
    wait_for(lambda: "is in force, but line main is down: the driver" in bench.log())
    assert "reloaded" not in bench.log()
    bench.reload(line="")
    assert client.works()


def test_the_last_word_on_a_flapping_or_silent_line_is_its_state(bench):
    def last_word():
        return [line for line in bench.log().splitlines() if "line main: " in line][-1]

    adapter = bench.adapter(behaviour=lambda address, pdu: None)
    client = bench.serve(line="timeout_ms = 20\nretries = 0")
    wait_for(lambda: client.ask(1) and "warning: line main: silent" in last_word())
    adapter.behaviour = counting_device
    for _ in range(3):
        adapter.pull_out()
        wait_for(lambda: client.ask(1) == "830A")
        adapter.plug_in()
        wait_for(client.works)
    wait_for(lambda: last_word().endswith("is open"))


def test_a_peer_that_hangs_up_is_connected_to_at_most_twice_a_second(bench):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        began = time.monotonic()
        bench.serve(port=f"tcp://127.0.0.1:{server.getsockname()[1]}")
        for _ in range(4):
            with server.accept()[0] as connection:
                connection.sendall(b"Port already in use\r\n")
        assert time.monotonic() - began >= 1.5
