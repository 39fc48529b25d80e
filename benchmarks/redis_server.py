"""A real `redis-server` on a socket of its own, which writes each change to disk."""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

import redis


class RedisServer:
    def __init__(self, password: str = "") -> None:
        self._folder = tempfile.TemporaryDirectory()  # as a socket's path must be short
        socket = Path(self._folder.name) / "socket"
        self.url = f"unix://:{password}@{socket}" if password else f"unix://{socket}"
        self.client = redis.Redis.from_url(self.url, decode_responses=True)
        self._command = ["redis-server", "--port", "0", "--unixsocket", socket]
        self._command += ["--dir", self._folder.name, "--save", "", "--appendonly", "yes"]
        self._command += ["--appendfsync", "always", "--requirepass", password]

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        while self.process.poll() is None:
            with contextlib.suppress(redis.ConnectionError):
                self.client.ping()
                return
            time.sleep(0.01)
        raise RuntimeError("redis-server did not start")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()
