"""What TLS costs: in reads, in memory, and to others while clients shake hands.

Usage: security.py BUILD_FOLDER
"""

import asyncio
import contextlib
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tty
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "end_to_end"))
from authority import Authority, tls_keys  # noqa: E402
from harness import HERE, Connection, Workbench, counting_device, unused_port, wait_for, with_crc  # noqa: E402

BAUD = 115200
SAMPLE = Connection.frame(101, "03 0000 0078")
ROUNDS = 5


def play_a_paced_line(port):
    """Each reply is whole when it would be on a wire."""
    while True:
        request = os.read(port, 256)
        reply = with_crc(request[:1] + counting_device(request[0], request[1:-2]))
        time.sleep((len(request) + len(reply)) * 10 / BAUD + 0.00175)
        os.write(port, reply)


def keep_shaking_hands(port, context, count, finished):
    async def shake_hands():
        while True:
            reader, writer = await asyncio.open_connection("127.0.0.1", port, ssl=context)
            writer.write(SAMPLE)
            await reader.readexactly(249)
            writer.transport.abort()
            finished.value += 1

    async def crowd():
        await asyncio.gather(*(shake_hands() for _ in range(count)))

    os.nice(19)  # real clients would be on other machines
    asyncio.run(crowd())


@contextlib.contextmanager
def aside(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    process.start()
    try:
        yield
        assert process.is_alive(), f"{work.__name__} failed"
    finally:
        process.kill()
        process.join()


def compare_rates(bench, plain_port):
    """Python's clients would be slower than the bridge."""
    subprocess.run([bench.build / "tests/tls_reads", str(plain_port), str(bench.port), bench.folder / "plc.pem",
                    bench.folder / "plc.key"], check=True)


def waits_for(client, unit, request, pause, seconds=2):
    waits, end = [], time.monotonic() + seconds
    while (asked := time.monotonic()) < end:
        assert client.ask(unit, request).startswith("03")
        waits.append(time.monotonic() - asked)
        time.sleep(pause)
    return waits


def compare_under_handshakes(bench, plain_port, context):
    client, finished = bench.connect(plain_port), multiprocessing.Value("i", 0, lock=False)
    shares, waits, seconds = [], [], 0
    for _ in range(ROUNDS):
        alone = len(waits_for(client, 1, "03 0000 000A", 0))
        began = time.monotonic()
        with aside(keep_shaking_hands, bench.port, context, 100, finished):
            shares.append(len(waits_for(client, 1, "03 0000 000A", 0)) / alone)
            waits += waits_for(client, 101, "03 0000 0078", 0.002)
        seconds += time.monotonic() - began
        time.sleep(0.5)
    print(f"| A line at {BAUD} baud while 100 clients shake hands ({finished.value / seconds:.0f} a second) | "
          f"{statistics.median(shares):.1%} of its rate alone | 95% |")
    print(f"| A plain virtual read meanwhile, 99th percentile | {1e3 * statistics.quantiles(waits, n=100)[-1]:.2f} ms | 5 ms |")


def weigh_idle_clients(bench, context, count=500):
    assert bench.connect(tls=context).ask(101).startswith("03")
    before = bench.process_status("RssAnon")
    for _ in range(count):
        assert bench.connect(tls=context).ask(101).startswith("03")
    print(f"| An idle TLS client | {(bench.process_status('RssAnon') - before) / count:.1f} KiB | 64 KiB |", flush=True)


def main(build):
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        bench = Workbench(Path(build).resolve(), Path(folder), cleanup)
        authority = Authority(bench.folder)
        authority.issue("server")
        authority.issue("plc", "viewer")
        far_end, near_end = os.openpty()
        tty.setraw(near_end)
        cleanup.enter_context(aside(play_a_paced_line, far_end))
        plain_port = unused_port()
        bench.write_config(port=os.ttyname(near_end), listen=tls_keys() + "roles = { viewer = {} }\nmax_clients = 1000",
                           rest=f'[[listen]]\naddress = "127.0.0.1:{plain_port}"\n[[device]]\nname = "meter"\nline = "main"\n'
                                f'address = 2\nprofile = "{HERE.parent / "data/acme.toml"}"\nvirtual_unit = 101\npoll_ms = 60000')
        measurements = [lambda: weigh_idle_clients(bench, authority.context("plc")),
                        lambda: compare_rates(bench, plain_port),
                        lambda: compare_under_handshakes(bench, plain_port, authority.context("plc"))]
        for measure in measurements:
            bench.start()
            first = bench.connect(plain_port)
            wait_for(lambda: first.ask(101).startswith("03"))
            measure()
            bench.stop()


if __name__ == "__main__":
    main(sys.argv[1])
