"""Who gets in at a listener with TLS, and how."""

import asyncio
import contextlib
import os
import re
import ssl
import subprocess
import time

import pytest

from any_pymodbus import close, tls_client
from authority import EC_KEY, RSA_KEY, Authority, tls_keys
from harness import HERE, PATIENCE, Connection, unused_port, wait_for

ROOT = HERE.parent.parent
VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]


def serve(bench, files="", keys=""):
    adapter = bench.adapter()
    bench.write_config(listen=tls_keys(files) + keys)
    bench.start()
    return adapter


def gets_in(bench, context, session=None):
    with contextlib.suppress(ssl.SSLError, ConnectionError):
        return bench.connect(tls=context, session=session).works()
    return False


def s_client(bench, *options):
    command = ["openssl", "s_client", "-connect", f"127.0.0.1:{bench.port}", "-CAfile", "ca.pem", "-cert", "plc.pem",
               "-key", "plc.key", *options]
    return subprocess.run(command, cwd=bench.folder, input="", capture_output=True, text=True, timeout=PATIENCE)


def test_only_a_good_certificate_of_the_authority_gets_in(bench, authority):
    authority.issue("plc")
    Authority(bench.folder, "branch", parent=authority).issue("from a branch")
    authority.issue("expired", days=0)
    authority.issue("weakly signed", digest="-sha1")
    authority.issue("only a server", extensions="extendedKeyUsage = serverAuth")
    Authority(bench.folder, "other").issue("stranger")
    adapter = serve(bench)
    refused = ["expired", "weakly signed", "only a server", "stranger"]
    for version in VERSIONS:
        assert [name for name in [None, *refused] if gets_in(bench, authority.context(name, version))] == []
    assert not gets_in(bench, None)
    assert adapter.heard == []
    assert all(gets_in(bench, authority.context(name, version)) for name in ("plc", "from a branch") for version in VERSIONS)
    bench.stop()
    for cause in [f'"{name}" is not accepted' for name in refused] + ["showed no certificate", "is not TLS"]:
        assert cause in bench.log()


def test_pymodbus_reads_and_writes(bench, authority):
    authority.issue("plc")
    adapter = serve(bench)

    async def converse():
        client = tls_client(bench.port, authority.context("plc"), timeout=PATIENCE)
        await client.connect()
        assert (await client.read_holding_registers(40, count=3, slave=1)).registers == [40, 41, 42]
        assert not (await client.write_register(7, 0xCAFE, slave=1)).isError()
        await close(client)

    asyncio.run(converse())
    assert adapter.heard[-1] == (1, bytes.fromhex("06 0007 CAFE"))


@pytest.mark.parametrize("key, suites", [
    (EC_KEY, ["ECDHE-ECDSA-AES128-GCM-SHA256", "ECDHE-ECDSA-AES128-SHA256"]),
    (RSA_KEY, ["ECDHE-RSA-AES128-GCM-SHA256", "AES128-SHA256", "AES128-GCM-SHA256"])], ids=["ec", "rsa"])
def test_the_suites_of_the_specification_are_there_and_the_weak_ones_are_not(bench, authority, key, suites):
    Authority(bench.folder, "branch", parent=authority).issue("server", key=key)
    authority.issue("plc")
    serve(bench)
    for suite in suites:
        assert f"Cipher is {suite}\n" in s_client(bench, "-tls1_2", "-cipher", suite, "-curves", "P-256").stdout
    for version, weak in [("-tls1_2", "SHA1:MD5"), ("-tls1_2", "eNULL"), ("-tls1_2", "aNULL"), ("-tls1_1", "ALL")]:
        assert "alert" in s_client(bench, version, "-cipher", weak + ":@SECLEVEL=0").stderr
    told = s_client(bench, "-tls1_2", "-maxfraglen", "512", "-tlsextdebug").stdout
    assert re.findall(r"^ \d s:CN ?= ?(\w+)", told, re.M) == ["server", "branch", "ca"]
    for line in ('"max fragment length"', "Secure Renegotiation IS supported", "Compression: NONE", "Verification: OK"):
        assert line in told


def test_requests_may_share_a_record_or_span_several(bench, authority):
    authority.issue("plc")
    serve(bench)
    client = bench.connect(tls=authority.context("plc"))
    client.socket.sendall(b"".join(Connection.frame(1, f"03 {address:04X} 0001") for address in range(150)))
    for byte in Connection.frame(1, "03 0096 0001"):
        client.socket.sendall(bytes([byte]))
    assert [client.answer() for _ in range(151)] == [f"0302{address:04X}" for address in range(151)]


@pytest.mark.parametrize("version", VERSIONS, ids=lambda version: version.name)
def test_a_reload_closes_who_is_revoked_even_by_an_outdated_list(bench, authority, version):
    authority.issue("kept")
    authority.issue("lost")
    Authority(bench.folder, "branch", parent=authority).issue("lost with its branch")
    authority.revoke()
    serve(bench, 'crl = "crl.pem"')
    contexts = [authority.context(name, version) for name in ("kept", "lost", "lost with its branch")]
    clients = [bench.connect(tls=context) for context in contexts]
    assert all(client.works() for client in clients)
    sessions = [client.socket.session for client in clients]
    authority.revoke("lost", "branch", is_outdated=True)
    bench.reload()
    assert [client.works() for client in clients] == [True, False, False]
    assert [gets_in(bench, *earlier) for earlier in zip(contexts, sessions)] == [True, False, False]
    assert "crl.pem is outdated" in bench.log()
    wait_for(lambda: re.search(r'closed client .*"lost".* revoked', bench.log()))


def test_a_reload_takes_a_new_certificate_but_not_a_bad_one(bench, authority):
    authority.issue("plc")
    serve(bench)
    context = authority.context("plc")
    first = bench.connect(tls=context)
    (bench.folder / "server.key").write_text("")
    bench.reload()
    assert "server.key has no private key" in bench.log()
    assert bench.connect(tls=context).socket.getpeercert() == first.socket.getpeercert()
    authority.issue("server")
    bench.reload()
    assert bench.connect(tls=context).socket.getpeercert() != first.socket.getpeercert()
    assert first.works()


def test_a_plain_client_does_not_stay_when_its_listener_gets_tls(bench, authority):
    bench.adapter()
    client = bench.serve()
    assert client.works()
    bench.reload(listen=tls_keys())
    assert client.ask(1) is None


def test_unfinished_handshakes_displace_only_each_other_and_end_in_time(bench, authority):
    authority.issue("plc")
    serve(bench, keys="max_clients = 4")
    settled = bench.connect(tls=authority.context("plc"))
    assert settled.works()
    time.sleep(1.1)  # long enough idle to make room for a client
    stalled = [bench.connect() for _ in range(7)]
    stalled[-1].socket.sendall(b"\x16\x03\x01")
    assert [one.answer() for one in stalled[:4]] == [None] * 4
    assert gets_in(bench, authority.context("plc"))
    assert settled.works()
    assert stalled[-1].answer() is None
    wait_for(lambda: "did not finish its TLS handshake in 10 s" in bench.log())


def test_check_names_each_bad_file_and_its_fault(bench, authority):
    authority.issue("expired", days=0)
    authority.issue("ending", days=20)
    authority.issue("short", key=("-newkey", "rsa:1024"))
    authority.openssl("pkey", "-in", "server.key", "-aes128", "-passout", "pass:plum tart", "-out", "locked.key")
    authority.openssl("x509", "-in", "server.pem", "-outform", "DER", "-out", "server.der")
    Authority(bench.folder, "other").revoke()
    for files, status, remark in [
            ({}, 0, ""),
            ({"certificate": "ending.pem", "key": "ending.key"}, 0, "warning: .*ending.pem .*expires within 30 days"),
            ({"certificate": "expired.pem", "key": "expired.key"}, 2, "expired.pem .*expired on"),
            ({"certificate": "short.pem", "key": "short.key"}, 2, "short.pem .*2048 bits"),
            ({"certificate": "none.pem"}, 2, "none.pem cannot be read: No such file"),
            ({"certificate": "server.der"}, 2, "server.der .*PEM"),
            ({"key": "ca.key"}, 2, "ca.key is not the key of .*server.pem"),
            ({"key": "locked.key"}, 2, "locked.key is encrypted"),
            ({"key": "."}, 2, "cannot be read: Is a directory"),
            ({"client_ca": "server.key"}, 2, "server.key has no line BEGIN CERTIFICATE"),
            ({"crl": "crl.pem"}, 2, 'crl.pem is signed by "other"')]:
        keys = {"certificate": "server.pem", "key": "server.key", "client_ca": "ca.pem"} | files
        bench.write_config(listen="tls = { " + ", ".join(f'{key} = "{name}"' for key, name in keys.items()) + " }")
        remarks = [line for line in bench.command("check", bench.config, status=status).stderr.splitlines() if ":3:" in line]
        assert len(remarks) == bool(remark) and re.search(remark, "".join(remarks)), remarks


def test_the_recipe_of_the_manual_gives_the_example_its_files(bench):
    setup, reading, revoking = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/security.md").read_text(), re.S)
    (bench.folder / "meterbridge-certificates").symlink_to(ROOT / "scripts/certificates")
    environment = bench.environment | {"PATH": f"{bench.folder}:{bench.build}:{os.environ['PATH']}"}

    def run(commands):
        return subprocess.run(["sh", "-ec", commands.replace(":802", f":{bench.port}")], cwd=bench.folder, env=environment,
                              input="plum tart\n" * 2, capture_output=True, text=True, start_new_session=True)

    assert run(setup).returncode == 0
    example = (ROOT / "configs/secure/site.toml").read_text()
    bench.config.write_text(example.replace("0.0.0.0:802", f"127.0.0.1:{bench.port}")
                            .replace("0.0.0.0:8502", f"127.0.0.1:{unused_port()}"))
    bench.start("simulate", bench.config)
    wait_for(lambda: "active_power" in run(reading).stdout)
    assert run(reading.replace("read", "history", 1).replace("102", "101")).stderr.count("exception 01") == 1
    assert "not accepted" in run(reading.replace("--ca ca.pem", "--ca control-room.pem")).stderr
    assert run(reading.replace("flat-7.key", "ca.key")).returncode == 2
    assert run(setup).returncode == 2, "it must not overwrite an authority"
    assert run(revoking).returncode == 0
    bench.stop()
    bench.start("simulate", bench.config)
    assert "revoked" in run(reading).stderr
