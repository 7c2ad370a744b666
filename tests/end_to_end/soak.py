"""Runs the real binary through faults, reloads and unruly clients, and checks that it does not grow.

Usage: soak.py BUILD_FOLDER SECONDS
"""

import collections
import contextlib
import os
import random
import sys
import tempfile
import time
from pathlib import Path

from harness import Connection, Workbench, counting_device, http_get, unused_port, wait_for

ALLOWED_GROWTH_KIB = 1024


class Soak:
    def __init__(self, bench):
        self.bench = bench
        self.dice = random.Random(1)
        self.tally = collections.Counter()
        self.adapter = bench.adapter(behaviour=self.misbehave)
        self.page = unused_port()
        self.client = bench.serve(**self.config(0))

    def config(self, variant):
        meter = '[[device]]\nname = "m"\nline = "main"\naddress = 2\nprofile = "ri-f500"\nvirtual_unit = 102\n'
        return {"line": f"baud = {115200 if variant < 3 else 230400}\ntimeout_ms = 20\nlate_reply_ms = 200",
                "listen": f"max_clients = {20 + variant}",
                "rest": f'[status]\naddress = "127.0.0.1:{self.page}"\n' + (meter + "poll_ms = 100") * (variant != 1)}

    def misbehave(self, address, pdu):
        fault = self.dice.randrange(200)
        if fault == 0:
            time.sleep(0.03)
        elif fault == 1:
            os.write(self.adapter.far_end, self.dice.randbytes(20))
        return fault != 2 and counting_device(address, pdu)

    def read(self):
        address = self.dice.randrange(60000)
        answer = self.client.ask(1, f"03 {address:04X} 0001")
        assert answer in (f"0302{address:04X}", "830A", "830B"), f"{answer} for register {address}"
        self.tally["right values" if answer.startswith("03") else "exceptions"] += 1
        time.sleep(0 if answer.startswith("03") else 0.02)

    def unruly_client(self):
        visitor = Connection(self.bench.port)
        with contextlib.suppress(ConnectionError):
            visitor.socket.sendall(self.dice.choice([
                self.dice.randbytes(30), Connection.frame(1, "03 0000 0001")[:9], Connection.frame(1, "06 0000 0001") * 3,
                Connection.frame(102, "03 1770 0078") * 500]))
        visitor.reset() if self.dice.randrange(2) else visitor.socket.close()

    def reload(self):
        self.bench.reload(**self.config(self.dice.randrange(4)))

    def bad_reload(self):
        self.bench.reload(line="a = []\n[line.a.b]")

    def replug(self):
        self.adapter.pull_out()
        self.adapter.plug_in()

    def look_at_status(self):
        http_get(self.page, self.dice.choice(["/", "/metrics", "/api/status"]))

    def run(self, seconds):
        """Gives the resident KiB and the descriptors, once things have settled."""
        actions = [self.read, self.unruly_client, self.look_at_status, self.reload, self.bad_reload, self.replug]
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            action = self.dice.choices(actions, [1000, 100, 20, 4, 2, 1])[0]
            action()
            self.tally[action.__name__] += 1
            self.adapter.heard.clear()
        self.bench.reload(**self.config(0))
        wait_for(self.client.works)
        time.sleep(2)
        return self.bench.process_status("VmRSS"), self.bench.descriptor_count()


def main(build, seconds):
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        bench = Workbench(Path(build).resolve(), Path(folder), cleanup)
        # AddressSanitizer holds freed memory back, by default for much longer than a soak lasts.
        bench.environment["ASAN_OPTIONS"] = "quarantine_size_mb=2:malloc_context_size=0"
        soak = Soak(bench)
        readings = [soak.run(seconds / 4) for _ in range(4)]
    print(f"{build}: {dict(soak.tally)}\n  KiB resident and descriptors after each quarter: {readings}")
    assert readings[-1][0] - readings[1][0] <= ALLOWED_GROWTH_KIB, "memory grew"
    assert readings[-1][1] == readings[0][1], "descriptors grew"


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
