import json
import socket
import termios
import time

from harness import PATIENCE, http_get, unused_port, wait_for


def test_a_reload_keeps_the_clients_and_reopens_only_a_changed_line(bench):
    adapter = bench.adapter()
    bench.with_fake_system()
    client = bench.serve()
    bench.reload(line="timeout_ms = 900", rest='[[device]]\nname = "d"\nline = "main"\naddress = 1\nunit = 250')
    assert client.works(250)
    assert (bench.folder / "uart").read_text() == "low latency\n"
    bench.reload(line="baud = 57600")
    wait_for(client.works)
    assert termios.tcgetattr(adapter.near_end)[5] == termios.B57600


def test_a_reload_moves_a_line_to_another_port(bench):
    first, second = bench.adapter(), bench.adapter("second")
    client = bench.serve()
    bench.reload(port=second.link)
    wait_for(client.works)
    assert second.heard and not first.heard


def test_what_a_reload_forbids_stops_at_once(bench):
    adapter = bench.adapter()
    allowed, barred = bench.serve(), bench.connect(source="127.0.0.2")
    assert barred.works()
    bench.reload(listen='read_only = true\nallow = ["127.0.0.1"]')
    assert barred.answer() is None
    assert allowed.ask(1, "06 0000 0001") == "8601"
    assert len(adapter.heard) == 1


def test_listeners_and_the_status_page_come_and_go(bench):
    bench.adapter()
    extra, page = unused_port(), unused_port()
    client = bench.serve()
    bench.reload(rest=f'[[listen]]\naddress = "127.0.0.1:{extra}"\n[status]\naddress = "127.0.0.1:{page}"')
    guest = bench.connect(extra)
    assert guest.works() and http_get(page, "/healthz") == "ok\n"
    bench.reload(rest=f'[[listen]]\naddress = "127.0.0.1:{page}"')
    assert guest.answer() is None
    assert client.works() and bench.connect(page).works()


def test_a_bad_file_or_a_taken_address_leaves_the_old_config(bench):
    bench.adapter()
    client = bench.serve()
    bench.reload(line='units = "9"\nretrys = 1')
    assert 'site.toml:9: error: unknown key "retrys"' in bench.log()
    first_port = bench.port
    with socket.create_server(("127.0.0.1", 0)) as taken:
        bench.port = taken.getsockname()[1]
        bench.reload(line='units = "9"')
    bench.config.unlink()
    bench.reload()
    assert bench.log().count("the old config stays") == 3
    assert client.works() and bench.connect(first_port).works()


def test_an_old_address_that_is_lost_in_a_failed_reload_costs_only_that_listener(bench):
    bench.adapter()
    extra, page = unused_port(), unused_port()
    with socket.socket() as rival, socket.create_server(("127.0.0.1", 0)) as taken:
        rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        rival.bind(("127.0.0.1", bench.port))
        client = bench.serve(rest=f'[[listen]]\naddress = "127.0.0.1:{extra}"\n[status]\naddress = "127.0.0.1:{page}"')
        rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
        lost, bench.port = bench.port, taken.getsockname()[1]
        bench.reload(rest="")
        assert f"cannot listen on 127.0.0.1:{lost}" in bench.log()
        assert client.works() and bench.connect(extra).works() and http_get(page, "/healthz") == "ok\n"


def test_the_uptime_is_the_bridge_s_and_not_the_page_s(bench):
    bench.adapter()
    page = unused_port()
    bench.serve()
    time.sleep(1.1)
    bench.reload(rest=f'[status]\naddress = "127.0.0.1:{page}"')
    assert json.loads(http_get(page, "/api/status"))["uptime_s"] >= 1


def test_systemd_is_told_of_each_state_and_its_watchdog_is_fed(bench):
    bench.adapter()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(bench.folder / "notify"))
        manager.settimeout(PATIENCE)
        bench.environment |= {"NOTIFY_SOCKET": manager.getsockname(), "WATCHDOG_USEC": "3000000"}

        def next_state():
            return wait_for(lambda: manager.recv(500).split(b"\n")[0].replace(b"WATCHDOG=1", b""))

        bench.serve()
        assert next_state() == b"READY=1"
        assert [manager.recv(500), manager.recv(500)] == [b"WATCHDOG=1"] * 2
        bench.reload()
        assert [next_state(), next_state()] == [b"RELOADING=1", b"READY=1"]
        bench.stop()
        assert next_state() == b"STOPPING=1"
