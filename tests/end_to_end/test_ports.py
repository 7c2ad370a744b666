import fcntl
import os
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
    ("rts", ["rts off", "low latency", "rts on", "rts off", "rts off", "rs485 0", "usual latency"]),
    ("rts-inverted", ["rts on", "low latency", "rts off", "rts on", "rts on", "rs485 0", "usual latency"]),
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
