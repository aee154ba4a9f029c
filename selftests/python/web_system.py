# SPDX-License-Identifier: GPL-2.0-or-later
"""The programs under test, and a client of cqsctl web."""
import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

from support import PATIENCE, eventually

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"

# Markup, an escape sequence, a newline, a bidi override, what is special in a URL, and bad UTF-8.
NASTY = b'<img src=x>\x1b[2J\n\xe2\x80\xae&a=%41+#"\xff\xc3\xa9'
NASTY_SHOWN = r'<img src=x>\x1b[2J\n\xe2\x80\xae&a=%41+#"\xff' + "é"


def build_directory():
    return Path(os.environ["CQS_BUILD"])


class Web:
    def __init__(self, process, log):
        self.process, self.log = process, log
        self.address = process.stdout.readline().decode().strip()
        assert self.address, log.read_text()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parts.fragment.removeprefix("token=")

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE)

    def send(self, method, target, headers=None):
        """Returns the connection. A header that is None is left out."""
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)
        connection.request(method, target, headers={k: v for k, v in headers.items() if v})
        return connection

    def request(self, method, target, headers=None):
        """Returns the response, with its contents as .body."""
        connection = self.send(method, target, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def call(self, method, name, status, parameters):
        response = self.request(method, f"/api/{name}?{urlencode(parameters, quote_via=quote)}")
        assert response.status == status, response.body
        return json.loads(response.body.decode())

    def get(self, name, status=200, **parameters):
        return self.call("GET", name, status, parameters)

    def post(self, name, status=200, **parameters):
        return self.call("POST", name, status, parameters)

    def column(self, name, key, **parameters):
        return [row[key] for row in self.get(name, **parameters)["rows"]]


class System:
    def __init__(self, directory):
        self.directory, self.processes = directory, []
        self.socket = directory / "engine"
        self.environment = {**os.environ, "CQS_SOCKET": str(self.socket)}
        # Only the interpreter needs ASan preloaded, and its leaks overlooked.
        self.environment.pop("LD_PRELOAD", None)
        self.environment["ASAN_OPTIONS"] = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=1"
        self.engine = self.cqsd = self.cqstm = None

    def start(self, *command, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        process = subprocess.Popen(command, env=self.environment, cwd=self.directory, **options)
        self.processes.append(process)
        return process

    def run(self, *command, data=b""):
        return subprocess.run(command, input=data, env=self.environment, cwd=self.directory,
                              capture_output=True)

    def cqsctl(self, *words, data=b""):
        result = self.run("cqsctl", *words, data=data)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def json(self, *words):
        return json.loads(self.cqsctl(*words, "--json"))

    def start_engine(self):
        self.socket.unlink(missing_ok=True)
        self.engine = self.start("cqs-engine", "--set", "total_memory_mb=4096")
        eventually(self.socket.exists)

    def start_cqsd(self, *options):
        state = self.directory / "state"
        state.mkdir(exist_ok=True)
        self.cqsd = self.start("cqsd", "--state-dir", state, *options)
        self.wait_for("MSGQ")

    def wait_for(self, structure):
        self.cqsctl("-s", structure, "wait", "--timeout", str(PATIENCE))

    def start_three_structures(self):
        """MSGQ, OTHER and the resource structure NAMES, with the members that tell cqstm so."""
        (self.directory / "CQSSG000").write_text(
            "STRUCTURE(STRNAME=MSGQ)\nSTRUCTURE(STRNAME=OTHER)\nRSRCSTRUCTURE(STRNAME=NAMES)\n")
        (self.directory / "DFSSQ000").write_text("MSGQ=MSGQ\nRSRCSTRUCTURE=NAMES\n")
        self.start_cqsd("--proclib", self.directory)
        self.wait_for("OTHER")
        self.wait_for("NAMES")

    def start_with_large_ids(self):
        shutil.copytree(FIXTURES / "large-ids", self.directory / "state")
        self.start_cqsd()

    def start_logged(self, *command, **options):
        log = self.directory / f"log.{len(self.processes)}"
        with log.open("w") as file:
            return self.start(*command, stderr=file, **options), log

    def start_web(self, *options, listen="0"):
        return Web(*self.start_logged("cqsctl", "web", "--listen", listen, "--timeout",
                                      str(PATIENCE), *options, stdout=subprocess.PIPE))

    def save_token(self, text):
        file = self.directory / "token"
        file.touch(0o600)
        file.write_bytes(text.encode())
        return file

    def start_cqstm(self, *options):
        """With ECHO, two regions, and IDLE, which neither serves. Returns its metrics' port."""
        (self.directory / "deck").write_text(
            " APPLCTN PSB=ECHO\n TRANSACT CODE=ECHO\n TRANSACT CODE=IDLE,MSGTYPE=(,,2)\n")
        programs = build_directory() / "tm-example"
        self.cqstm, log = self.start_logged(
            "cqstm", "--deck", "deck", "--programs", programs, "--listen", "0", "--region", "1",
            "--region", "1", "--metrics-listen", "0", *options)
        eventually(lambda: "terminals connect to" in log.read_text())
        return eventually(lambda: re.search(r":(\d+)/metrics", log.read_text()))[1]

    def start_link(self):
        """Returns MSGQ's address."""
        certificates = build_directory() / "selftests/certificates"
        _, log = self.start_logged("cqslinkd", "--listen", "127.0.0.1:0", "--tls",
                                   certificates / "server", "--users", certificates / "users")
        self.environment["CQS_TLS"] = str(certificates / "client")
        host = eventually(lambda: re.search(r"listening on (\S+)\s", log.read_text()))[1]
        return f"cqs://{host}/MSGQ"

    def put(self, queue, body=b"", *options):
        return self.cqsctl("put", "--print-id", *options, "--", queue, data=body).decode().strip()

    def fill(self, queue, count, *options):
        lines = b"".join(b"%d\n" % i for i in range(count))
        self.cqsctl("put", queue, "--lines", *options, data=lines)

    def reject_all(self, queue, why="no good"):
        """Sends its messages to the cold queue."""
        self.run("cqsctl", "work", queue, "--drain", "--no-retry-status", "3", "--",
                 "sh", "-c", 'printf %s "$0" >&2; exit 3', why)

    def make_cold(self, queue, count, why="no good"):
        ids = [self.put(queue, b"body %d" % i) for i in range(count)]
        self.reject_all(queue, why)
        return ids

    def make_many_cold(self, queue, count, *options):
        """Quicker than make_cold(), for they expire. Returns the ids of all that are cold."""
        self.cqsctl("policy", "set", queue, "--expired", "cold", *options)
        self.fill(queue, count, "--lifetime", "1ms", *options)
        eventually(lambda: len(self.cold_ids("--queue", queue, *options)) == count)
        # What came before this is then on disk.
        self.cqsctl("policy", "set", queue, "--max-depth", "1000000", *options)
        return self.cold_ids(*options)

    def cold_ids(self, *options):
        return [message["id"] for message in self.json("cold", "list", *options)]

    def hold(self, queue, client):
        """Leaves the queue's first message locked by a client that has died."""
        worker = self.start("cqsctl", "work", queue, "--client", client, "--", "sleep", "600")
        eventually(lambda: any(lock["owner"]["name"] == client for lock in self.json("locks")))
        self.kill(worker)
        eventually(lambda: not any(each["connected"] for each in self.json("clients")))

    def freeze(self, process):
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)

    def kill(self, process):
        process.kill()
        process.wait()

    def close(self):
        """The server ends cleanly, so that a sanitizer can look for its leaks."""
        for process in reversed(self.processes):
            if process.stdout and process.poll() is None:
                process.send_signal(signal.SIGCONT)
                process.terminate()
                process.wait()
            self.kill(process)
            if process.stdout:
                process.stdout.close()
