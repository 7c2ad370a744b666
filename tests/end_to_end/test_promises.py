"""What the first release offered, and every later one must. Nothing is ever taken from these lists."""

import json
import re
import subprocess

import pytest

from harness import HERE, http_get, unused_port, wait_for

ROOT = HERE.parent.parent
FIRST_RELEASE = HERE.parent / "data/first-release"

FLAGS = {
    "run": "port baud format framing listen trace pcap", "demo": "listen status trace pcap",
    "simulate": "devices-only trace pcap", "check": "", "profiles": "", "map": "", "import-mbusd": "",
    "read": "unit json address count function", "history": "unit what since limit statistic",
    "scan": "port baud format framing addresses timeout rs485 all thorough",
}
ROUTES = ["/", "/status.js", "/style.css", "/api/status", "/metrics", "/healthz", "/healthz?strict"]
COUNTERS = "requests answers exceptions timeouts bad_frames round_trip_ms"
STATUS_KEYS = "version time uptime_s troubles lines devices client_count clients frames faults"
LIST_KEYS = {
    "lines": f"name state problem port description load waiting merged cache_hits expired stray_bytes {COUNTERS}",
    "devices": f"name state line address virtual_unit profile polled age_ms values units {COUNTERS}",
    "clients": "address listener connected_ms idle_ms requests",
    "frames": "time line address request result good elapsed_ms",
    "faults": "time text",
}
OF_BOTH = "up requests_total answers_total exceptions_total timeouts_total bad_frames_total round_trip_seconds"
METRICS = {
    ("line_", "line"): f"{OF_BOTH} busy_seconds_total waiting_requests merged_total cache_hits_total expired_total "
                       "stray_bytes_total",
    ("device_", "device line"): f"{OF_BOTH} sample_age_seconds",
    ("", "device line quantity unit"): "value",
}


def flags_of(bench, command):
    return set(re.findall(r"^  --([a-z0-9-]+)", bench.command(command, "--help").stdout, re.M))


def test_its_commands_and_flags_remain(bench):
    for command, flags in FLAGS.items():
        assert set(flags.split()) <= flags_of(bench, command), command
    assert bench.command("--version").stdout.startswith("meterbridge ")


def test_its_routes_json_keys_and_metrics_remain(bench):
    bench.adapter(behaviour=lambda address, pdu: address == 1 and bytes([pdu[0], 2 * pdu[4]]) + b"\0\1" * pdu[4])
    port = unused_port()
    client = bench.serve(line="retries = 0", rest=f'[status]\naddress = "127.0.0.1:{port}"\n[[device]]\nname = "d"\n'
                         f'line = "main"\naddress = 1\nprofile = "{FIRST_RELEASE / "acme.toml"}"\npoll_ms = 100')
    assert client.ask(2) == "830B"
    status = wait_for(lambda: (now := json.loads(http_get(port, "/api/status")))["devices"][0]["values"]
                      and now["faults"] and now)
    assert set(STATUS_KEYS.split()) <= set(status)
    for name, keys in LIST_KEYS.items():
        assert set(keys.split()) <= set(status[name][0]), name
    series = re.findall(r"^(\w+){(.*)}", http_get(port, "/metrics"), re.M)
    served = {name: re.findall(r'(\w+)="', labels) for name, labels in series}
    for (prefix, labels), names in METRICS.items():
        for name in names.split():
            assert served.get(f"meterbridge_{prefix}{name}") == labels.split(), name
    for route in ROUTES:
        assert http_get(port, route)


def test_its_configs_load_and_have_the_same_registers(bench):
    """Each .csv has the first four columns of that release's `map`, less all but the newest record and event."""
    for config in FIRST_RELEASE.glob("configs/*.toml"):
        tags = {",".join(row.split(",")[:4]) for row in bench.command("map", config).stdout.splitlines()}
        if (listed := config.with_suffix(".csv")).exists():
            assert set(listed.read_text().splitlines()) - tags == set(), config.name


def serve_first_release_config(bench, name):
    """With its first listener alone, and with RTU devices whose register n holds n."""
    text = (FIRST_RELEASE / "configs" / f"{name}.toml").read_text()
    text = text[text.index("[[line]]"):].replace('format = "7E1"\nframing = "ascii"', "").replace('"../', f'"{FIRST_RELEASE}/')
    for number, port in enumerate(re.findall(r'"(/dev/.*?)"', text)):
        bench.adapter(f"tty{number}")
        text = text.replace(port, str(bench.folder / f"tty{number}"))
    bench.config.write_text(f'[[listen]]\naddress = "127.0.0.1:{bench.port}"\n{text}')
    bench.start()
    return bench.connect()


@pytest.mark.parametrize("name", ["emulation", "five-meters", "own-profile", "plc-map"])
def test_its_configs_serve_the_same_values(bench, name):
    """Each .served has a unit, a request and that release's answer on a line. Answers that were wrong are left out."""
    client = serve_first_release_config(bench, name)
    for line in (FIRST_RELEASE / "configs" / f"{name}.served").read_text().splitlines():
        unit, request, answer = line.split()
        wait_for(lambda: client.ask(int(unit), request) == answer)


def test_the_manual_page_and_the_completion_know_every_command_and_flag(bench):
    def completions(*words):
        script = f'. "$0"; COMP_WORDS=("$@"); COMP_CWORD={len(words)}; _meterbridge; echo "${{COMPREPLY[@]}}"'
        return subprocess.run(["bash", "-c", script, ROOT / "packaging/meterbridge.bash", bench.binary, *words],
                              env=bench.environment, capture_output=True, text=True, check=True).stdout.split()

    page = (ROOT / "packaging/meterbridge.1.scd").read_text()
    commands = [word for word in completions("") if not word.startswith("-")]
    assert {*FLAGS, "energy"} <= set(commands)
    for command in commands:
        flags = {f"--{flag}" for flag in flags_of(bench, command)}
        assert f"\n*{command}* " in page and {flag for flag in flags if f"*{flag}*" not in page} == set()
        assert set(completions(command, "--")) == flags | {"--help"}


def test_the_source_of_the_configs_manual_page_names_every_key():
    readers = "".join(path.read_text() for path in ROOT.glob("bridge/config/*.cpp"))
    keys = set(re.findall(r'\b(?:table|root|entry|tls|role)\.\w+(?:<[\w:]+>)?\(\s*"([a-z_0-9]+)"', readers))
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", (ROOT / "docs/config.md").read_text()))))
    assert len(keys) > 60 and keys - named == set()
