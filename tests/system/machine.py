"""Debian in qemu, with an FTDI adapter and two 16550s. Their far ends, and all that reaches the guest, are this host's own."""

import base64
import contextlib
import re
import socket
import subprocess
import threading
import time

from any_pymodbus import lrc

from harness import counting_device, unused_port, with_crc

PATIENCE = 600  # seconds, for an emulated processor on a busy host


def eventually(condition):
    give_up = time.monotonic() + PATIENCE / 4
    while True:
        with contextlib.suppress(OSError):
            if result := condition():
                return result
        assert time.monotonic() < give_up, "it never came about"
        time.sleep(0.3)


def reply_to(heard):
    """Nothing until a whole request is in, in RTU or ASCII. Address 9 never answers."""
    if text := re.search(rb":([0-9A-F]{6,})\r\n", heard):
        frame = bytes.fromhex(text[1].decode())
        body = frame[:1] + counting_device(frame[0], frame[1:-1])
        return b":%s%02X\r\n" % (body.hex().upper().encode(), lrc(body))
    if len(heard) >= 8 and heard[-8:] == with_crc(heard[-8:-2]):
        return b"" if heard[-8] == 9 else with_crc(heard[-8:-7] + counting_device(heard[-8], heard[-7:-2]))
    return None


class Meters(threading.Thread):
    """Plays devices whose register n holds n, at the far end of an emulated port."""

    def __init__(self, link):
        super().__init__(daemon=True)
        self.link = link
        self.requests = 0
        self.start()

    def run(self):
        heard = b""
        with contextlib.suppress(OSError):
            while piece := self.link.recv(512):
                heard += piece
                if (reply := reply_to(heard)) is not None:
                    heard = b""
                    self.requests += 1
                    self.link.sendall(reply)


class Machine:
    def __init__(self, images, folder):
        self.images = images
        self.folder = folder
        self.ports = {guest: unused_port() for guest in (502, 802, 8502)}
        self.qemu = None
        subprocess.run(["qemu-img", "create", "-q", "-f", "qcow2", "-F", "raw", "-b", images / "disk", folder / "disk"],
                       check=True)

    def boot(self):
        names = ["shell", "monitor", "ftdi", "uart", "master"]
        forwards = ",".join(f"hostfwd=tcp:127.0.0.1:{host}-:{guest}" for guest, host in self.ports.items())
        with contextlib.ExitStack() as listening:
            servers = {}
            for name in names:
                (self.folder / name).unlink(missing_ok=True)
                servers[name] = listening.enter_context(socket.create_server(str(self.folder / name), family=socket.AF_UNIX))
                servers[name].settimeout(60)
            self.qemu = subprocess.Popen([
                "qemu-system-x86_64", "-nodefaults", "-display", "none", "-m", "512", "-accel", "tcg",
                "-kernel", self.images / "kernel", "-initrd", self.images / "initrd",
                "-append", "root=/dev/vda rw console=ttyS0 quiet mitigations=off cryptomgr.notests no_timer_check",
                "-drive", "file=disk,if=virtio", "-device", "virtio-rng",
                "-virtfs", f"local,path={self.images},mount_tag=shared,security_model=none,readonly=on",
                "-nic", f"user,model=virtio-net-pci,restrict=on,ipv6=off,{forwards}",
                *(word for name in names for word in ("-chardev", f"socket,id={name},path={name}")),
                "-mon", "monitor", "-device", "virtio-serial", "-device", "virtserialport,chardev=shell,name=shell",
                "-serial", "file:console", "-serial", "chardev:uart", "-device", "isa-serial,chardev=master,index=2,irq=5",
                "-device", "qemu-xhci", "-device", "usb-serial,id=adapter,chardev=ftdi",
                "-D", "trace", "-trace", "usb_serial_set_*", "-trace", "serial_update_parameters"], cwd=self.folder)
            self.links = {name: server.accept()[0] for name, server in servers.items()}
        self.links["shell"].settimeout(PATIENCE)
        self.links["master"].settimeout(10)
        self._shell = self.links["shell"].makefile("r", errors="replace")
        self.ftdi, self.uart = Meters(self.links["ftdi"]), Meters(self.links["uart"])
        self._output()

    def cut_power(self):
        self.qemu.kill()
        self.qemu.wait()
        self._shell.close()
        for link in self.links.values():
            link.close()

    def unplug(self):
        self.links["monitor"].sendall(b"device_del adapter\n")

    def plug_in(self):
        self.links["monitor"].sendall(b"device_add usb-serial,id=adapter,chardev=ftdi\n")

    def trace(self):
        """What the drivers have told the emulated hardware."""
        return (self.folder / "trace").read_text()

    def attempt(self, command):
        self.links["shell"].sendall(command.encode() + b"\n")
        return self._output()

    def run(self, command):
        status, output = self.attempt(command)
        assert status == 0, f"{command}: {output}{self.attempt('journalctl -b -u meterbridge -n 30')[1]}"
        return output.strip()

    def put(self, path, text):
        self.run(f"echo {base64.b64encode(text.encode()).decode()} | base64 -d > {path}")

    def _output(self):
        output = ""
        while not (line := self._shell.readline()).startswith("@@ "):
            assert line, "the machine has stopped: " + (self.folder / "console").read_text()
            output += line
        return int(line[3:]), output
