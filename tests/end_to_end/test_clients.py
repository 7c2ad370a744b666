import contextlib
import os
import socket
import threading
import time
from pathlib import Path

from harness import PATIENCE, Connection, counting_device, wait_for


def test_what_is_not_modbus_closes_that_connection_and_is_logged_briefly(bench):
    bench.adapter()
    good = bench.serve()
    for _ in range(20):
        stranger = bench.connect()
        stranger.socket.sendall(b"SSH-2.0-OpenSSH\r\n")
        assert stranger.answer() is None
    assert good.works()
    bench.stop()
    assert bench.log().count("not Modbus TCP") == 2


def test_a_client_that_closes_its_sending_side_gets_all_its_answers(bench):
    bench.adapter()
    client = bench.serve()
    client.socket.sendall(b"".join(Connection.frame(1, f"03 {address:04X} 0001") for address in range(100)))
    client.socket.shutdown(socket.SHUT_WR)
    assert [client.answer() for _ in range(101)] == [f"0302{address:04X}" for address in range(100)] + [None]


def test_a_client_that_resets_loses_its_waiting_requests(bench):
    may_answer = threading.Event()
    adapter = bench.adapter(behaviour=lambda address, pdu: may_answer.wait(PATIENCE) and counting_device(address, pdu))
    leaver, stayer = bench.serve(line="timeout_ms = 60000"), bench.connect()
    leaver.socket.sendall(Connection.frame(1, "06 0000 0001") * 100)
    wait_for(lambda: adapter.heard)
    descriptors = bench.descriptor_count()
    leaver.reset()
    wait_for(lambda: bench.descriptor_count() < descriptors)
    may_answer.set()
    assert stayer.works()
    assert len(adapter.heard) == 2


def test_a_flood_that_never_reads_is_no_longer_read(bench):
    bench.adapter()
    good, flooder = bench.serve(), bench.connect()
    flooder.socket.settimeout(1)
    sent = 0
    with contextlib.suppress(TimeoutError):
        while sent < 50_000_000:
            sent += flooder.socket.send(Connection.frame(250, "03 0000 0001") * 1000)
    assert sent < 50_000_000
    assert good.works()


def test_when_full_the_longest_idle_client_makes_room_or_else_the_newcomer_goes(bench):
    may_answer = threading.Event()
    adapter = bench.adapter(behaviour=lambda address, pdu: may_answer.wait(PATIENCE) and counting_device(address, pdu))
    waiter = bench.serve(listen="max_clients = 2", line="timeout_ms = 60000\nqueue_timeout_ms = 60000")
    waiter.send(1, "03 0005 0001")
    wait_for(lambda: adapter.heard)
    stuck = bench.connect()
    stuck.socket.sendall(b"\0\1\0")
    time.sleep(1.1)
    newcomer = bench.connect()
    newcomer.send(1, "03 0005 0001")
    assert stuck.answer() is None
    assert bench.connect().ask(1) is None
    may_answer.set()
    assert waiter.answer() == newcomer.answer() == "03020005"


def test_the_idle_time_out_spares_a_client_that_awaits_an_answer(bench):
    bench.adapter(behaviour=lambda address, pdu: None)
    client = bench.serve(listen="idle_timeout_ms = 500", line="timeout_ms = 1200\nretries = 0")
    assert [client.ask(1), client.answer()] == ["830B", None]


def test_at_the_descriptor_limit_a_lost_port_can_still_be_reopened(bench):
    adapter = bench.adapter()
    bench.write_config()
    bench.start(wrapper=["prlimit", "--nofile=48:48"])
    crowd = [bench.connect() for _ in range(60)]
    wait_for(lambda: "no more file descriptors" in bench.log())
    adapter.pull_out()
    assert crowd[0].ask(1) == "830A"
    adapter.plug_in()
    wait_for(crowd[0].works)
    bench.reload()
    assert "not reloaded" not in bench.log()


def test_a_blocked_log_and_a_full_disk_do_not_stall_the_line(bench):
    bench.adapter()
    bench.write_config(line="gap_ms = 0")
    log, unread = os.pipe()
    bridge = bench.spawn(bench.binary, "run", bench.config, "--trace", "--pcap", "/dev/full", stderr=unread)
    said = b""
    while b"listening" not in said:
        said += os.read(log, 1000)
    client = bench.connect()
    assert all(client.ask(1, "03 0000 007D").startswith("03FA") for _ in range(1000))
    bridge.terminate()
    assert bridge.wait(PATIENCE) == 0
    assert b"the capture has stopped: No space left" in os.read(log, 60000)


def test_keepalive_watches_each_client(bench):
    bench.adapter()
    assert bench.serve().works()
    established, keepalive_timer = "01", "02:"

    def is_watched():
        rows = [row.split() for row in Path("/proc/net/tcp").read_text().splitlines()]
        return any(row[1].endswith(f":{bench.port:04X}") and row[3] == established and row[5].startswith(keepalive_timer)
                   for row in rows)

    wait_for(is_watched)
