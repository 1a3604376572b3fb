"""Read structures in a second process, while a command imports its libraries and then works on them.

Parsing is mostly Python, so a thread would only take turns with the others.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO, NamedTuple, NoReturn

from protmml._threads import available_cores
from protmml.structures import Structure, batches

Structures = Generator[Structure, None, None]

_BATCHES_AHEAD = 3  # about as many as can be read while a command starts
_STOPS = {signal.SIGINT, signal.SIGTERM}


class _Message(NamedTuple):
    """One step of the reading. The last has no batch."""

    warnings: list[tuple[str, type[Warning], str, int]]
    batch: list[Structure] | None
    error: Exception | None


def _may_fork() -> bool:
    """Return whether a fork is safe, and has a core to run on.

    It would copy any lock that another thread holds. macOS's own libraries may not be used on both sides.
    """
    if sys.platform == "linux" and available_cores() > 1:
        with suppress(OSError):
            return len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208
    return False


@contextmanager
def read_ahead(structures: Structures) -> Iterator[Structures]:
    """Yield the same structures, with the same warnings and errors. Reading starts at once where it can."""
    if not _may_fork():
        yield structures
        return
    reader, (receiving, sending) = None, os.pipe()
    with open(receiving, "rb") as pipe:  # noqa: PTH123
        # Neither process may be stopped before it is ready to clear up.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            with suppress(OSError):  # such as a limit on processes
                reader = os.fork()
            if reader == 0:
                _read_and_exit(structures, pipe, sending)
            os.close(sending)
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
            yield _received(pipe) if reader else structures
        finally:
            if reader:
                with suppress(ProcessLookupError, ChildProcessError):  # if SIGCHLD is ignored
                    os.kill(reader, signal.SIGTERM)
                    os.waitpid(reader, 0)


def _received(pipe: IO[bytes]) -> Structures:
    while True:
        try:
            message: _Message = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            raise ChildProcessError(
                "the process that read the files was killed. It may have run out of memory."
            ) from None
        for warning in message.warnings:
            warnings.warn_explicit(*warning)
        if message.error:
            raise message.error
        if message.batch is None:
            return
        yield from message.batch


def _read_and_exit(structures: Structures, far_end: IO[bytes], sending: int) -> NoReturn:
    """Be the second process. Ctrl-C stays blocked in it, and the command stops it with SIGTERM."""
    waiting: queue.Queue[bytes] = queue.Queue(_BATCHES_AHEAD)

    def send() -> None:
        with suppress(OSError), open(sending, "wb") as pipe:
            while data := waiting.get():
                pipe.write(data)
                pipe.flush()
        os.kill(os.getpid(), signal.SIGTERM)  # all is sent, or the command has gone

    def stop(*_: object) -> NoReturn:
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        raise SystemExit

    try:
        far_end.close()
        _widen(sending)
        (sender := threading.Thread(target=send)).start()
        signal.signal(signal.SIGTERM, stop)
        with closing(structures):  # which removes any temporary file
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
            for message in _messages(structures):
                waiting.put(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        waiting.put(b"")
        sender.join()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)  # the command's own files and buffers are not this process's to close


def _widen(pipe: int) -> None:
    """Let a pipe hold more, since a busy command must wait for the GIL each time that it empties one."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _messages(structures: Structures) -> Iterator[_Message]:
    remaining = batches(structures)
    with warnings.catch_warnings(record=True) as caught:
        while True:
            try:
                batch, error = next(remaining, None), None
            except Exception as raised:
                batch, error = None, raised
                error.add_note(traceback.format_exc())  # since pickle drops the traceback
            yield _Message([(str(w.message), w.category, w.filename, w.lineno) for w in caught], batch, error)
            caught.clear()
            if batch is None:
                return
