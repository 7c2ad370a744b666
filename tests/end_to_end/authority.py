"""Certificates for the tests, made by openssl itself and not by the project's script."""

import ssl
import subprocess
import time

ROLE = "1.3.6.1.4.1.50316.802.1"
EC_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256")
RSA_KEY = ("-newkey", "rsa:2048")
SERVER_FILES = 'certificate = "server.pem", key = "server.key"'


class Authority:
    """Keeps NAME.pem and NAME.key in a folder, for itself and for each that it issues."""

    def __init__(self, folder, name="ca", parent=None):
        self.folder = folder
        self.name = name
        self.root = parent.root if parent else name
        if parent:
            parent.issue(name, extensions="basicConstraints = critical, CA:TRUE")
        else:
            self.openssl("req", "-x509", *EC_KEY, "-noenc", "-subj", f"/CN={name}", "-days", 365,
                         "-keyout", f"{name}.key", "-out", f"{name}.pem")

    def openssl(self, *arguments):
        return subprocess.run(["openssl", *map(str, arguments)], cwd=self.folder, check=True, capture_output=True,
                              text=True).stdout

    def issue(self, name, role=None, days=100, key=EC_KEY, extensions="", host="IP:127.0.0.1", digest="-sha256"):
        role_line = f"{ROLE} = ASN1:UTF8String:{role}" if role else ""
        (self.folder / "extensions").write_text(f"subjectAltName = {host}\n{role_line}\n{extensions}\n")
        self.openssl("req", *key, "-noenc", "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", "request")
        certificate = self.openssl("x509", "-req", "-in", "request", "-CA", f"{self.name}.pem", "-CAkey",
                                   f"{self.name}.key", "-days", days, "-extfile", "extensions", digest)
        time.sleep(1.1 if days == 0 else 0)  # until it has expired; OpenSSL 3.5 refuses an end before the beginning
        issuers = "" if self.name == self.root else (self.folder / f"{self.name}.pem").read_text()
        (self.folder / f"{name}.pem").write_text(certificate + issuers)

    def revoke(self, *names, is_outdated=False):
        """Writes crl.pem, with these alone."""
        (self.folder / "index").write_text("")
        (self.folder / "ca.cnf").write_text("[ca]\ndefault_ca = ours\n[ours]\ndatabase = index\ndefault_md = sha256\n")
        signing = ("ca", "-config", "ca.cnf", "-cert", f"{self.name}.pem", "-keyfile", f"{self.name}.key")
        for name in names:
            self.openssl(*signing, "-revoke", f"{name}.pem")
        dates = ("-crl_lastupdate", "20200101000000Z", "-crl_nextupdate", "20200201000000Z")
        self.openssl(*signing, "-gencrl", "-out", "crl.pem", *(dates if is_outdated else ("-crldays", 100)))

    def context(self, name=None, version=ssl.TLSVersion.TLSv1_3):
        """For a client that trusts the root, and shows this certificate however weak it is."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
        context.maximum_version = version
        context.load_verify_locations(self.folder / f"{self.root}.pem")
        if name:
            context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        return context


def tls_keys(further=""):
    """For a listener."""
    return f'tls = {{ {SERVER_FILES}, client_ca = "ca.pem"{further and ", " + further} }}\n'


def password_line(name, password, cost=4):
    return subprocess.run(["htpasswd", "-nbBC", str(cost), name, password], check=True, capture_output=True, text=True).stdout
