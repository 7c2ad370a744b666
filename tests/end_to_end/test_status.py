import json
import os
import re
import socket
import subprocess
import urllib.error

import pytest

from harness import PATIENCE, counting_device, http_get, unused_port, wait_for

AWKWARD_NAME = '<img src=x> "Halle" \\ Süd'


@pytest.fixture
def page(bench):
    """One meter that answers and one that does not. Gives the status port."""
    bench.adapter(behaviour=lambda address, pdu: address == 1 and counting_device(address, pdu))
    port = unused_port()
    meter = '[[device]]\nline = "main"\nprofile = "gavazzi-em340"\npoll_ms = 100\n'
    client = bench.serve(line="timeout_ms = 200\nretries = 0", rest=f'[status]\naddress = "127.0.0.1:{port}"\n'
                         f"{meter}name = '{AWKWARD_NAME}'\naddress = 1\n{meter}name = 'silent'\naddress = 2")
    wait_for(lambda: [device["state"] for device in status_of(port)["devices"]] == ["online", "offline"])
    assert client.ask(1, "06 0007 CAFE") == "060007CAFE"
    return port


def status_of(port):
    return json.loads(http_get(port, "/api/status"))


def refusal_of(port, path):
    with pytest.raises(urllib.error.HTTPError) as refused:
        http_get(port, path)
    return refused.value.code, refused.value.read().decode()


def test_the_json_has_fresh_values_and_no_register_contents(page):
    status = wait_for(lambda: (now := status_of(page)) and "write register 7" in str(now["frames"]) and now)
    answering, silent = status["devices"]
    assert (answering["name"], answering["values"]["frequency"], answering["units"]["frequency"]) == (AWKWARD_NAME, 5.1, "Hz")
    assert silent["values"] == {} and silent["timeouts"] >= 3
    assert status["lines"][0]["state"] == "up" and status["client_count"] == 1
    assert not re.search("CA ?FE|51966", str(status["frames"]), re.I)


def test_promtool_accepts_the_metrics(page):
    metrics = http_get(page, "/metrics")
    subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
    assert r'meterbridge_value{device="<img src=x> \"Halle\" \\ Süd",line="main",quantity="frequency",unit="Hz"} 5.1' in metrics
    assert 'meterbridge_device_up{device="silent",line="main"} 0' in metrics
    assert 'meterbridge_value{device="silent"' not in metrics


def test_a_dead_meter_fails_only_the_strict_health_check(page):
    assert http_get(page, "/healthz") == "ok\n"
    assert refusal_of(page, "/healthz?strict") == (503, "Device silent (line main, address 2) is offline\n")
    assert refusal_of(page, "/../etc/passwd")[0] == 404


def test_stuck_browsers_do_not_hold_up_the_line_and_nothing_can_be_posted(bench, page):
    with socket.create_connection(("127.0.0.1", page), PATIENCE) as poster:
        poster.sendall(b"POST /api/status HTTP/1.1\r\nHost: x\r\nContent-Length: 0\r\n\r\n")
        assert poster.recv(12) == b"HTTP/1.1 405"
    for _ in range(50):
        bench.connect(page).socket.sendall(b"GET /metr")
    assert bench.connect().works()


def test_chromium_shows_trouble_in_words_and_names_as_text(bench, page):
    command = ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
               "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
               f"--user-data-dir={bench.folder / 'browser'}", "--virtual-time-budget=3000",
               *(["--no-sandbox"] if os.getuid() == 0 else []), "--dump-dom", f"http://127.0.0.1:{page}/"]
    shown = subprocess.run(command, check=True, capture_output=True, text=True, timeout=6 * PATIENCE).stdout
    assert re.search(r'id="verdict"[^>]*class="bad"><p class="">Device silent \(line main, address 2\) is offline', shown)
    assert "&lt;img src=x&gt;" in shown and "<img" not in shown
    assert "5.1 Hz" in shown and "<polyline" in shown and "no reply" in shown
