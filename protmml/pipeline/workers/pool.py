"""Accept jobs on a private socket, and pass each one to an idle worker or to a new one."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from protmml.pipeline.bundle import SCRIPT
from protmml.pipeline.workers.client import POOL_VARIABLE, pool_address

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}
# Else glibc hands every array of a few megabytes back to the system, which must clear it again for the next.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_SECONDS_TO_END = 2.0  # ample for idle workers


@contextmanager
def worker_pool() -> Iterator[None]:
    """Let the jobs that this process starts inside the block share workers, where the system allows it."""
    if os.environ.get(POOL_VARIABLE) == "off" or not hasattr(socket, "send_fds") or os.name != "posix":
        yield
        return
    pool = _Pool()
    # Only this user can enter the folder, and so only this user's jobs reach the socket.
    with tempfile.TemporaryDirectory(prefix="protmml-") as folder, socket.socket(socket.AF_UNIX) as listener:
        with suppress(OSError):  # such as a path too long for a socket: jobs then run by themselves
            listener.bind(pool_address(folder))
            listener.listen()
            threading.Thread(target=pool.accept_jobs, args=(listener,), daemon=True).start()
            os.environ[POOL_VARIABLE] = folder
        try:
            yield
        finally:
            os.environ.pop(POOL_VARIABLE, None)
            pool.close()


class _Pool:
    """As many workers as there have been jobs at once, which Snakemake's --cores limits.

    Each is known by the socket that passes it jobs, and exits when that is closed.
    """

    def __init__(self) -> None:
        self._idle: list[socket.socket] = []
        self._requests, self._far_end = socket.socketpair()
        self._parent: subprocess.Popen[bytes] | None = None

    def accept_jobs(self, listener: socket.socket) -> None:
        """Serve each connection on a thread of its own, until `listener` is closed."""
        with suppress(OSError):
            while True:
                job, _ = listener.accept()
                if not self._parent:
                    with suppress(OSError, ValueError):  # jobs then run by themselves
                        self._parent = self._start_parent()
                threading.Thread(target=self._serve, args=(job,), daemon=True).start()

    def _start_parent(self) -> "subprocess.Popen[bytes]":
        """Start the process that forks the workers."""
        with self._far_end:
            return subprocess.Popen(
                [sys.executable, SCRIPT, "step", "serve", str(self._far_end.fileno())],
                pass_fds=[self._far_end.fileno()],
                env=_KEEP_MEMORY | dict(os.environ) | _ONE_THREAD | {POOL_VARIABLE: "off"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def _new_worker(self) -> socket.socket:
        worker, far_end = socket.socketpair()
        with far_end, suppress(OSError):  # with no parent, the worker's socket is found closed
            socket.send_fds(self._requests, [b" "], [far_end.fileno()])
        return worker

    def _serve(self, job: socket.socket) -> None:
        """Pass a job's connection to a worker, and keep the worker if it then takes another."""
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._new_worker()
        with suppress(OSError):
            with job:
                socket.send_fds(worker, [b" "], [job.fileno()])
            if worker.recv(1):
                self._idle.append(worker)
                return
        worker.close()

    def close(self) -> None:
        """End the idle workers. A busy one ends after its job, once this process has gone."""
        for each in (*self._idle, self._requests, self._far_end):
            each.close()
        if self._parent:
            with suppress(subprocess.TimeoutExpired):
                self._parent.wait(_SECONDS_TO_END)
