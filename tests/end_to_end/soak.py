"""Runs the real binary with every feature on, through faults, reloads and unruly clients, and checks that it does not grow.

Usage: soak.py BUILD_FOLDER SECONDS [--sanitized]

AddressSanitizer's allocator wanders by mebibytes while the heap in use stays the same, so with --sanitized memory is judged
by the leak check at the exit instead.
"""

import collections
import contextlib
import http.client
import json
import os
import random
import select
import ssl
import sys
import tempfile
import time
import tty
from base64 import b64encode
from pathlib import Path

from authority import SERVER_FILES, Authority, password_line, tls_keys
from broker import Broker
from harness import HERE, PATIENCE, Connection, Workbench, counting_device, unused_port, wait_for, with_crc

ALLOWED_GROWTH_KIB = 1024
PAGES = ["/", "/metrics", "/api/status", "/healthz", "/api/history?device=total&from=0&to=4000000000&step=10"]
SITE = """
[[listen]]
address = "127.0.0.1:{secure_port}"
{tls}
roles = {{ operator = {{ write = {may_write} }} }}
[[listen]]
port = "{slave_port}"
baud = 115200
aliases = {{ 7 = 1 }}
reply_within_ms = 20000
[status]
address = "127.0.0.1:{page}"
tls = {{ {server_files} }}
users = "users"
[recorder]
path = "history.db"
interval_ms = 1000
max_mib = 16
[[device]]
name = "steady"
line = "main"
address = 3
profile = "{acme}"
poll_ms = 200
[[device]]
name = "total"
add = ["steady"]
virtual_unit = 120
"""
# SQLite's caches grow with the file, up to 1.5 MiB. These take it past that before memory is compared.
SUMS = "".join(f'[[device]]\nname = "sum {number}"\nadd = ["steady"]\n' for number in range(50))
CHANGING_METER = '[[device]]\nname = "m"\nline = "main"\naddress = 2\nprofile = "ri-f500"\nvirtual_unit = 102\npoll_ms = 100\n'


class Soak:
    def __init__(self, bench):
        self.bench = bench
        self.dice = random.Random(1)
        self.tally = collections.Counter()
        self.adapter = bench.adapter(behaviour=self.misbehave)
        self.page = unused_port()
        self.secure_port = unused_port()
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.authority = Authority(bench.folder)
        for name, role in [("server", None), ("plc", "operator"), ("revoked", "operator")]:
            self.authority.issue(name, role)
        self.authority.revoke("revoked")
        self.contexts = {name: self.authority.context(name) for name in ("plc", "revoked", None)}
        (bench.folder / "users").write_text(password_line("shift", "plum tart"))
        self.broker = Broker(bench)
        self.broker.start(with_witness=False)
        self.client = bench.serve(**self.config(0))
        self.secure_client = bench.connect(self.secure_port, tls=self.contexts["plc"])

    def config(self, variant):
        site = SITE.format(secure_port=self.secure_port, tls=tls_keys('crl = "crl.pem"'), may_write=str(variant != 2).lower(),
                           slave_port=os.ttyname(self.slave), page=self.page, server_files=SERVER_FILES,
                           acme=HERE.parent / "data/acme.toml")
        mqtt = self.broker.table(f"interval_ms = 100\nhome_assistant = {str(variant != 2).lower()}")
        return {"line": f"baud = {115200 if variant < 3 else 230400}\ntimeout_ms = 20\nlate_reply_ms = 200",
                "listen": f"max_clients = {20 + variant}",
                "rest": site + SUMS + CHANGING_METER * (variant != 1) + mqtt * (variant != 3)}

    def misbehave(self, address, pdu):
        fault = self.dice.randrange(200)
        if fault == 0:
            time.sleep(0.03)
        elif fault == 1:
            os.write(self.adapter.far_end, self.dice.randbytes(20))
        return fault != 2 and counting_device(address, pdu)

    def check(self, ask):
        address = self.dice.randrange(60000)
        answer = ask(f"03 {address:04X} 0001")
        assert answer in (f"0302{address:04X}", "830A", "830B"), f"{answer} for register {address}"
        self.tally["right values" if answer.startswith("03") else "exceptions"] += 1
        time.sleep(0 if answer.startswith("03") else 0.02)

    def read(self):
        self.check(lambda request: self.client.ask(1, request))

    def read_over_tls(self):
        self.check(lambda request: self.secure_client.ask(1, request))

    def read_as_serial_master(self):
        self.check(self.ask_as_serial_master)

    def ask_as_serial_master(self, request):
        time.sleep(0.003)
        os.write(self.master, with_crc(bytes.fromhex("07" + request)))
        frame = b""
        while len(frame) < 5 or frame != with_crc(frame[:-2]):
            assert select.select([self.master], [], [], PATIENCE)[0], "the serial master got no answer"
            frame += os.read(self.master, 256)
        return frame[1:-2].hex().upper()

    def visit_with_tls(self):
        name = self.dice.choice(list(self.contexts))
        with contextlib.suppress(ssl.SSLError, ConnectionError):
            visitor = Connection(self.secure_port, tls=self.contexts[name])
            answer = visitor.ask(*self.dice.choice([(120, "03 0000 0078"), (120, "03 1770 0078"), (1, "06 0000 0001")]))
            visitor.reset()
            assert (answer is not None) == (name == "plc"), f"{answer} for {name}"

    def unruly_client(self):
        visitor = Connection(self.dice.choice([self.bench.port, self.bench.port, self.secure_port, self.page]))
        with contextlib.suppress(ConnectionError):
            visitor.socket.sendall(self.dice.choice([
                self.dice.randbytes(30), Connection.frame(1, "03 0000 0001")[:9], Connection.frame(1, "06 0000 0001") * 3,
                Connection.frame(102, "03 1770 0078") * 500]))
        visitor.reset() if self.dice.randrange(2) else visitor.socket.close()

    def reload(self):
        if self.dice.randrange(4) == 0:
            self.authority.issue("server")
        self.bench.reload(**self.config(self.dice.randrange(4)))

    def bad_reload(self):
        self.bench.reload(line="a = []\n[line.a.b]")

    def replug(self):
        self.adapter.pull_out()
        self.adapter.plug_in()

    def restart_broker(self):
        self.broker.stop()
        self.broker.start(with_witness=False)

    def get(self, path, login=b"shift:plum tart"):
        with contextlib.closing(http.client.HTTPSConnection("127.0.0.1", self.page, timeout=PATIENCE,
                                                            context=self.contexts[None])) as server:
            server.request("GET", path, headers={"Authorization": "Basic " + b64encode(login).decode()})
            response = server.getresponse()
            return response.status, response.read()

    def look_at_status(self):
        path = self.dice.choice(PAGES)
        assert self.get(path)[0] == 200, path

    def guess_a_password(self):
        assert self.get("/", b"shift:plum")[0] == 401

    def is_all_at_work(self):
        status = json.loads(self.get("/api/status")[1])
        return (status["mqtt"]["state"] == "connected" and status["recorder"]["state"] == "recording"
                and json.loads(self.get(PAGES[-1])[1]).get("records") and self.client.works())

    def run(self, seconds):
        """Gives its own resident KiB and the descriptors, once things have settled."""
        weights = {self.read: 700, self.read_over_tls: 200, self.read_as_serial_master: 100, self.unruly_client: 100,
                   self.visit_with_tls: 30, self.look_at_status: 20, self.reload: 4, self.bad_reload: 2, self.replug: 1,
                   self.restart_broker: 1, self.guess_a_password: 1}
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            action = self.dice.choices(list(weights), weights.values())[0]
            action()
            self.tally[action.__name__] += 1
            self.adapter.heard.clear()
        self.bench.reload(**self.config(0))
        wait_for(self.is_all_at_work)
        time.sleep(2)
        return self.bench.process_status("RssAnon"), self.bench.descriptor_count()


def main(build, seconds, is_sanitized):
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        bench = Workbench(Path(build).resolve(), Path(folder), cleanup)
        soak = Soak(bench)
        wait_for(soak.is_all_at_work)
        readings = [soak.run(seconds / 4) for _ in range(4)]
    print(f"{build}: {dict(soak.tally)}\n  KiB resident and descriptors after each quarter: {readings}")
    assert is_sanitized or readings[-1][0] - readings[1][0] <= ALLOWED_GROWTH_KIB, "memory grew"
    assert readings[-1][1] == readings[0][1], "descriptors grew"


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), "--sanitized" in sys.argv[3:])
