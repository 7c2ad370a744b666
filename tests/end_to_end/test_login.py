"""The status server's TLS, users and allow list, as curl finds them; and that no secret shows anywhere."""

import base64
import concurrent.futures
import re
import subprocess
import time

import pytest

from authority import SERVER_FILES, password_line, tls_keys
from broker import Broker
from harness import PATIENCE, unused_port, wait_for

LOGIN = "shift:plum tart"


class Page:
    def __init__(self, bench):
        self.bench = bench
        self.port = unused_port()
        self.users = bench.folder / "users"
        self.users.write_text(password_line(*LOGIN.split(":")))

    def table(self, keys=""):
        return f'[status]\naddress = "127.0.0.1:{self.port}"\nusers = "users"\ntls = {{ {SERVER_FILES} }}\n{keys}\n'

    def get(self, path, login=None, *options):
        """The status, which is 0 without an answer, and the whole response."""
        command = ["curl", "-si", "--noproxy", "*", "-m", str(PATIENCE), "--cacert", "ca.pem", "-w", "%{http_code}", *options,
                   *(["-u", login] if login else []), f"https://127.0.0.1:{self.port}{path}"]
        output = subprocess.run(command, cwd=self.bench.folder, capture_output=True, text=True).stdout
        return int(output[-3:]), output[:-3]

    def status(self, *arguments):
        return self.get(*arguments)[0]


@pytest.fixture
def page(bench, authority):
    bench.adapter()
    return Page(bench)


def test_all_but_the_health_check_needs_a_login(bench, page):
    bench.serve(rest=page.table())
    assert page.status("/healthz") == 200
    for path in ("/", "/status.js", "/api/status", "/metrics"):
        assert [page.status(path), page.status(path, LOGIN)] == [401, 200]
    assert [page.status(path, None, "--path-as-is") for path in ("/api/history", "/nothing", "/healthz/../metrics")] == [401] * 3
    assert [page.status("/", login) for login in ("shift:plum", "other:plum tart")] == [401] * 2
    assert "WWW-Authenticate: Basic" in page.get("/")[1]
    assert page.status("/", LOGIN, "-X", "POST") == 405
    assert page.status("/", LOGIN, "--tlsv1.1", "--tls-max", "1.1", "--ciphers", "ALL:@SECLEVEL=0") == 0


def test_wrong_passwords_are_slow_however_many_try_at_once(bench, page):
    bench.serve(rest=page.table())
    began = time.monotonic()
    with concurrent.futures.ThreadPoolExecutor(5) as pool:
        assert set(pool.map(lambda guess: page.status("/", f"shift:{guess}"), range(5))) == {401}
    assert time.monotonic() - began >= 5 * 0.25


def test_a_reload_changes_users_and_addresses_unless_the_file_is_bad(bench, authority, page):
    bench.serve(rest=page.table())
    assert page.status("/", LOGIN) == 200
    page.users.write_text("")
    bench.reload()
    assert [page.status("/"), page.status("/", LOGIN)] == [401, 200]
    page.users.write_text("# the night shift\r\nnight:" + authority.openssl("passwd", "-6", "süß:sauer").strip() + "\r\n")
    authority.issue("server")
    bench.reload(rest=page.table('allow = ["127.0.0.1"]'))
    assert [page.status("/", LOGIN), page.status("/", "night:süß:sauer")] == [401, 200]
    assert page.status("/healthz", None, "--interface", "127.0.0.2") == 0


def test_more_stalled_connections_than_there_is_room_for_keep_nobody_out(bench, page):
    bench.serve(rest=page.table())
    for _ in range(400):
        bench.connect(page.port)
    assert page.status("/metrics", LOGIN) == 200


def test_no_password_or_key_is_in_any_output(bench, authority, page):
    broker = Broker(bench, "allow_anonymous false")
    broker.start()
    authority.issue("plc")
    (bench.folder / "password").write_text("damson jam\n")
    login = 'username = "site"\npassword_file = "password"'
    good = {"listen": tls_keys(), "rest": page.table() + broker.table(login)}
    bench.write_config(**good)
    bench.start("run", bench.config, "--trace", "--pcap", bench.folder / "capture")
    assert bench.connect(tls=authority.context("plc")).works()
    assert page.status("/", "plum tart:quince jelly") == 401
    wait_for(lambda: "refused the login" in bench.log())

    key = (bench.folder / "server.key").read_text()
    key_lines = key.splitlines()[1:-1]
    users = page.users.read_text()
    (bench.folder / "torn.key").write_text(key.replace(key_lines[1], key_lines[1][:30] + "!"))
    (bench.folder / "unhashed").write_text("shift:plum tart\nquince jelly\n")
    outputs = [bench.command("check", bench.config).stdout]
    for mistake in [{"listen": tls_keys().replace('"server.key"', f"'''{key}'''")},
                    {"listen": tls_keys().replace('"server.key"', key)},
                    {"listen": tls_keys().replace("server.key", "torn.key")},
                    {"listen": tls_keys().replace("ca.pem", "server.key")},
                    {"rest": page.table().replace('"users"', '"unhashed"')},
                    {"rest": page.table().replace('"users"', '"server.key"')},
                    {"rest": page.table().replace('"users"', f'"{users.strip()}"')},
                    {"rest": page.table().replace('"users"', '"shift:plum tart"')},
                    {"listen": f"tls = '''{key}'''"},
                    {"rest": broker.table(host="site:damson jam@127.0.0.1")},
                    {"rest": broker.table('password = "damson jam"')},
                    {"rest": broker.table("password = damson jam")},
                    {"rest": broker.table('password = "damson jam')}]:
        bench.reload(**good | mistake)
        outputs.append(bench.command("check", bench.config, status=2).stderr)
    outputs += [page.get(path, LOGIN)[1] for path in ("/", "/api/status", "/metrics")]
    bench.stop()
    outputs += [bench.log(), (bench.folder / "capture").read_text("latin-1"), str(broker.messages())]
    secrets = ["plum", "damson", "quince", base64.b64encode(LOGIN.encode()).decode(), users.strip()[-20:]]
    secrets += [line[:24] for line in key_lines]
    assert re.findall(".*(?:" + "|".join(map(re.escape, secrets)) + ").*", "\n".join(outputs)) == []
