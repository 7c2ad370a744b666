"""The real binary, and what is plugged into it. Everything is on loopback or on a pseudo-terminal."""

import contextlib
import os
import re
import select
import signal
import socket
import ssl
import struct
import subprocess
import threading
import time
import tty
import urllib.request
from pathlib import Path

from any_pymodbus import crc

HERE = Path(__file__).parent
PATIENCE = 40  # seconds; generous, since no test here is about speed


def wait_for(condition):
    give_up = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never came about"
        time.sleep(0.02)
    return result


def unused_port():
    with socket.create_server(("::", 0), family=socket.AF_INET6, dualstack_ipv6=True) if has_ipv6() else \
            socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        return True
    except OSError:
        return False


def with_crc(body):
    return body + struct.pack(">H", crc(body))


def http_get(port, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{port}{path}", timeout=PATIENCE) as response:
        return response.read().decode()


def counting_device(address, pdu):
    """Register n holds n, and each write is acknowledged."""
    if pdu[0] in (3, 4):
        first, count = struct.unpack_from(">HH", pdu, 1)
        return struct.pack(f">BB{count}H", pdu[0], 2 * count, *range(first, first + count))
    return pdu[:5] if pdu[0] in (6, 16) else bytes([pdu[0] | 0x80, 1])


class Adapter:
    """A serial port under a name that stays, with RTU devices that `behaviour` plays."""

    def __init__(self, link, behaviour):
        self.link = link
        self.behaviour = behaviour
        self.heard = []  # (address, PDU)
        self._player = None

    def plug_in(self):
        self.far_end, self.near_end = os.openpty()
        tty.setraw(self.near_end)
        self.link.symlink_to(os.ttyname(self.near_end))
        self._pulled = threading.Event()
        self._player = threading.Thread(target=self._play)
        self._player.start()

    def pull_out(self):
        if self._player:
            self._pulled.set()
            self._player.join()
            self._player = None
            self.link.unlink()
            os.close(self.near_end)
            os.close(self.far_end)

    def _play(self):
        while not self._pulled.is_set():
            if not select.select([self.far_end], [], [], 0.02)[0]:
                continue
            frame = os.read(self.far_end, 512)
            if frame == with_crc(frame[:-2]):
                self.heard.append((frame[0], frame[1:-2]))
                if reply := self.behaviour(frame[0], frame[1:-2]):
                    os.write(self.far_end, with_crc(frame[:1] + reply))


class Connection:
    """A Modbus TCP client that speaks hex."""

    def __init__(self, port, host="127.0.0.1", source=None, tls=None, session=None):
        self.socket = socket.create_connection((host, port), PATIENCE, source and (source, 0))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname=host, session=session)

    @staticmethod
    def frame(unit, request):
        pdu = bytes.fromhex(request)
        return struct.pack(">HHHB", 7, 0, len(pdu) + 1, unit) + pdu

    def send(self, unit, request):
        self.socket.sendall(self.frame(unit, request))

    def answer(self):
        """None if the bridge has closed the connection."""
        header = self._take(7)
        return header and self._take(struct.unpack_from(">H", header, 4)[0] - 1).hex().upper()

    def ask(self, unit, request="03 0005 0001"):
        with contextlib.suppress(ConnectionError, ssl.SSLError):
            self.send(unit, request)
        return self.answer()

    def works(self, unit=1):
        return self.ask(unit) == "03020005"

    def reset(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.socket.close()

    def _take(self, count):
        data = b""
        with contextlib.suppress(ConnectionError, ssl.SSLError):
            while len(data) < count and (piece := self.socket.recv(count - len(data))):
                data += piece
        return data or None


class Workbench:
    def __init__(self, build, folder, cleanup):
        self.build = build
        self.binary = build / "meterbridge"
        self.folder = folder
        self.config = folder / "site.toml"
        self.port = unused_port()
        self.environment = os.environ | {"TZ": "UTC"}
        self.bridge = None
        self._cleanup = cleanup

    def adapter(self, name="tty", behaviour=counting_device):
        adapter = Adapter(self.folder / name, behaviour)
        adapter.plug_in()
        self._cleanup.callback(adapter.pull_out)
        return adapter

    def write_config(self, line="", listen="", rest="", port=None, host="127.0.0.1"):
        """One listener and one line, each with further keys, and further tables."""
        self.config.write_text(
            f'[[listen]]\naddress = "{host}:{self.port}"\n{listen}\n'
            f'[[line]]\nname = "main"\nport = "{port or self.folder / "tty"}"\n'
            f'{"" if "baud" in line else "baud = 115200"}\n{line}\n{rest}\n')

    def spawn(self, *command, **options):
        process = subprocess.Popen(list(map(str, command)), env=self.environment, **options)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process

    def start(self, *arguments, wrapper=()):
        """At the end of the test it must stop cleanly, which it does not after a sanitizer's report."""
        with open(self.folder / "log", "w") as log:
            self.bridge = self.spawn(*wrapper, self.binary, *(arguments or ("run", self.config)), stdout=log, stderr=log)
        self._cleanup.callback(self.stop)
        wait_for(lambda: "listening on" in self.log() or self.bridge.poll() is not None)
        assert self.bridge.poll() is None, self.log()

    def serve(self, **keys):
        self.write_config(**keys)
        self.start()
        return self.connect()

    def stop(self):
        self.bridge.terminate()
        assert self.bridge.wait(PATIENCE) == 0, self.log()

    def reload(self, **keys):
        if keys:
            self.write_config(**keys)
        before = self.log().count("reloaded")
        self.bridge.send_signal(signal.SIGHUP)
        wait_for(lambda: self.log().count("reloaded") > before)

    def connect(self, port=None, **options):
        connection = Connection(port or self.port, **options)
        self._cleanup.callback(connection.socket.close)
        return connection

    def command(self, *arguments, status=0):
        result = subprocess.run([self.binary, *map(str, arguments)], env=self.environment, capture_output=True,
                                text=True, timeout=6 * PATIENCE)
        assert result.returncode == status, result.stderr
        return result

    def with_fake_system(self):
        """Gives the bridge a UART's ioctls and a wall clock that can be set; see fake_system.cpp."""
        self.environment |= {"LD_PRELOAD": str(self.build / "tests/fake_system.so"), "FAKE_FOLDER": str(self.folder),
                             "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def log(self):
        return (self.folder / "log").read_text()

    def process_status(self, field):
        return int(re.search(rf"^{field}:\s*(\d+)", Path(f"/proc/{self.bridge.pid}/status").read_text(), re.M)[1])

    def cpu_seconds(self):
        """Of the threads that are running now."""
        threads = Path(f"/proc/{self.bridge.pid}/task").iterdir()
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9

    def descriptor_count(self):
        return len(os.listdir(f"/proc/{self.bridge.pid}/fd"))
