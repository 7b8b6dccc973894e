"""The process that answers: byte ranges, tokens, faults, and rustac behind them.

It is a process of its own because rasterio holds the interpreter's lock through some requests,
which a thread could then never answer. It takes calls to `Front` as lines of JSON on its input,
and stops, with rustac, at an empty line or the end of that input.
"""

import json
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import threading
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from http import HTTPStatus
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

HOST = "127.0.0.1"
API = re.compile(r"(/api/stac/v1|/v1)(/.*|\?.*|)")
TOKEN = "/api/sas/v1/token/"
CONTAINERS = {
    "landsat-c2-l2": "landsateuwest/landsat-c2",
    "sentinel-2-l2a": "sentinel2l2a01/sentinel2-l2",
    "hls2-l30": "hls2euwest/hls2",
    "hls2-s30": "hls2euwest/hls2",
}


def as_json(status, value, headers=()):
    return status, {"Content-Type": "application/json", **dict(headers)}, json.dumps(value).encode()


def error(status, retry_after=None):
    phrase = HTTPStatus(status).phrase
    body = {"code": phrase.replace(" ", ""), "description": phrase}
    if status == 429:
        body = {"statusCode": 429, "message": f"Try again in {retry_after or 1} seconds."}
    return as_json(status, body, {} if retry_after is None else {"Retry-After": retry_after})


class Rustac:
    """rustac reads its items once, so it starts anew at the first request after they change."""

    def __init__(self, items):
        self.items, self.process, self.port, self.lock = items, None, None, threading.Lock()

    def start(self):
        program = shutil.which("rustac", path=sysconfig.get_path("scripts")) or "rustac"
        for _ in range(3):  # another process may take the port first
            with socket.create_server((HOST, 0)) as free:
                self.port = free.getsockname()[1]
            words = [program, "serve", "--addr", f"{HOST}:{self.port}"]
            if self.items.exists():
                words += ["--create-collections", self.items]
            self.process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            )
            said = b""
            for line in self.process.stderr:
                said += line
                if b"Serving" in line and self.listens():
                    return
            self.process.wait()
        self.process = None
        raise RuntimeError(f"rustac did not start: {said.decode()}")

    def listens(self):
        while self.process.poll() is None:
            with suppress(OSError), socket.create_connection((HOST, self.port)):
                return True
            time.sleep(0.01)
        return False

    def stop(self):
        with self.lock:
            if self.process:
                self.process.kill()
                self.process.communicate()
            self.process = None

    def ask(self, method, path, body, root):
        """Pass a request on, and make the answer's links lead to `root`."""
        with self.lock:
            if not self.process:
                self.start()
        with closing(HTTPConnection(HOST, self.port, timeout=60)) as inner:
            path = "/" + path.lstrip("/")
            inner.request(method, path, body or None, {"Content-Type": "application/json"})
            answer = inner.getresponse()
            text = re.sub(rf"http://{HOST}:{self.port}\b".encode(), root.encode(), answer.read())
            return answer.status, {"Content-Type": answer.getheader("Content-Type")}, text


class Front(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, folder):
        super().__init__((HOST, 0), Handler)
        self.folder, self.origin = folder, f"http://{HOST}:{self.server_port}"
        self.rustac, self.lock = Rustac(folder / "items.json"), threading.Lock()
        self.tokens = {}
        self.reset()

    def reset(self):
        self.log, self.faults = [], []
        self.latency, self.signed, self.reads, self.lifetime = 0, False, None, 2700

    def configure(self, settings):
        vars(self).update(settings)

    def add_fault(self, fault):
        self.faults.append(fault)

    def requests(self):
        return self.log

    def reload(self):
        self.rustac.stop()

    def expire_tokens(self):
        for token in self.tokens.values():
            token["reads"] = 0

    def signatures(self):
        return list(self.tokens)

    def fault_for(self, path, method):
        for fault in self.faults:
            if not fnmatchcase(path, fault["pattern"]) or fault["times"] == 0:
                continue
            if fault["kind"] == "cut" and method == "HEAD":
                continue
            if fault["after"]:
                fault["after"] -= 1
                continue
            if fault["times"] is not None:
                fault["times"] -= 1
            return fault
        return {"kind": None}

    def token(self, name):
        if (container := CONTAINERS.get(name, name)) not in CONTAINERS.values():
            return error(404)
        signature, end = secrets.token_hex(16), time.time() + self.lifetime
        with self.lock:
            self.tokens[signature] = {"container": container, "end": end, "reads": self.reads}
        start, expiry = (
            f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ}"
            for moment in (time.time() - 86400, end)
        )
        query = {"st": start, "se": expiry, "sp": "rl", "sr": "c", "sig": signature}
        return as_json(200, {"msft:expiry": expiry, "token": urlencode(query)})

    def refusal(self, path, query, method):
        """The status with which Planetary Computer's storage would refuse this, if any."""
        container = "/".join(path.split("/")[1:3])
        if not self.signed or container not in CONTAINERS.values():
            return None
        if not (signature := parse_qs(query).get("sig")):
            return 409
        with self.lock:
            token = self.tokens.get(signature[0])
            if not token or token["container"] != container:
                return 403
            if token["reads"] == 0 or token["end"] < time.time():
                return 403
            if token["reads"] and method == "GET":
                token["reads"] -= 1
        return None

    def file(self, path, wanted):
        file = (self.folder / path.lstrip("/")).resolve()
        if not (file.is_relative_to(self.folder) and file.is_file()):
            return error(404)
        size = file.stat().st_size
        kind = "application/json" if file.suffix == ".json" else "image/tiff"
        headers = {"Accept-Ranges": "bytes", "Content-Type": kind}
        status, first, last = 200, 0, size - 1
        if match := re.fullmatch(r"bytes=(\d+)-(\d*)", wanted):
            status, first, last = 206, int(match[1]), min(int(match[2] or last), last)
        elif match := re.fullmatch(r"bytes=-(\d+)", wanted):
            status, first = 206, max(size - int(match[1]), 0)
        if status == 206:
            if first > last:
                return 416, {"Content-Range": f"bytes */{size}"}, b""
            headers["Content-Range"] = f"bytes {first}-{last}/{size}"
        return status, headers, Slice(file, first, last + 1 - first)

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class Slice:
    """Part of a file, read only if it is sent: HEAD needs the length alone."""

    def __init__(self, file, first, length):
        self.file, self.first, self.length = file, first, length

    def __len__(self):
        return self.length

    def __bytes__(self):
        with self.file.open("rb") as stream:
            stream.seek(self.first)
            return stream.read(self.length)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        front, address = self.server, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        entry = {"method": self.command, "path": address.path, "query": address.query}
        entry |= {"body": sent.decode(errors="replace"), "status": None, "bytes": 0}
        with front.lock:
            fault = front.fault_for(address.path, self.command)
            entry |= {"start": time.monotonic(), "end": None}
            front.log.append(entry)
        try:
            time.sleep(front.latency)
            if fault["kind"] == "stall":
                time.sleep(fault["seconds"])
            if fault["kind"] in ("stall", "drop"):
                self.close_connection = True
                return
            if isinstance(fault["kind"], int):
                status, headers, body = error(fault["kind"], fault["retry_after"])
            else:
                status, headers, body = self.answer(address, sent)
            headers["Content-Length"] = len(body)
            body = b"" if self.command == "HEAD" else bytes(body)
            if fault["kind"] == "cut":
                body, self.close_connection = body[: len(body) // 2], True
            entry.update(status=status, bytes=len(body))
        finally:  # before the client can see the answer, so that the log is never behind it
            entry["end"] = time.monotonic()
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_HEAD = do_POST = do_GET

    def answer(self, address, sent):
        front = self.server
        if api := API.fullmatch(self.path):
            method = "GET" if self.command == "HEAD" else self.command
            return front.rustac.ask(method, api[2], sent, front.origin + api[1])
        if address.path.startswith(TOKEN):
            return front.token(address.path.removeprefix(TOKEN))
        if status := front.refusal(address.path, address.query, self.command):
            return error(status)
        return front.file(address.path, self.headers.get("Range", ""))

    def log_message(self, *_):
        pass


def main(folder):
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # its owner stops it
    front = Front(Path(folder).resolve())
    threading.Thread(target=front.serve_forever, daemon=True).start()
    try:
        print(json.dumps(front.origin), flush=True)
        while line := sys.stdin.readline().strip():
            name, *arguments = json.loads(line)
            with front.lock:
                print(json.dumps(getattr(front, name)(*arguments)), flush=True)
    finally:
        front.rustac.stop()


if __name__ == "__main__":
    main(sys.argv[1])
