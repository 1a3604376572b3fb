"""Hand a job to a worker. Every job imports this module, so it imports little, and none of the package.

`socket` and `signal` would nearly double the time of a job's own process, so it uses what they wrap.
"""

import _signal
import _socket
import os
import sys
import zlib

# The folder of the pool's socket. A user who sets it to "off" gets one process for each job.
POOL_VARIABLE = "PROTMML_WORKERS"
STARTED = b"s"


def pool_address(folder: str) -> str:
    """Return the path of the socket that serves this process.

    The name depends on the host, process group, interpreter and working folder. So a job on a cluster's
    node or in a conda environment finds no socket, and runs where Snakemake put it.
    """
    identity = (_socket.gethostname(), os.getpgrp(), sys.executable, os.getcwd())  # noqa: PTH109
    return f"{folder}/{zlib.crc32(ascii(identity).encode()):x}"


def run_in_worker(arguments: list[str]) -> int | None:
    """Run `protmml ARGUMENTS` in a worker and return its exit status, or None if no worker took it."""
    folder = os.environ.get(POOL_VARIABLE, "off")
    # Snakemake sets OMP_NUM_THREADS to the job's threads. Only large fits have several.
    if folder == "off" or os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        streams = b"".join(each.fileno().to_bytes(4, sys.byteorder) for each in (sys.stdout, sys.stderr))
        connection.connect(pool_address(folder))
        connection.sendmsg([b" "], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        connection.sendall(ascii(arguments).encode() + b"\n")
        is_taken = connection.recv(1) == STARTED
    except OSError:
        is_taken = False
    if not is_taken:
        connection.close()
        return None
    # Ctrl-C reaches the worker too, and this process must outlast the worker's clearing up.
    _signal.signal(_signal.SIGINT, _signal.SIG_IGN)
    if status := connection.recv(1):
        return status[0]
    print("Error: the process that ran this job was killed. It may have run out of memory.", file=sys.stderr)
    return 1
