"""Reading in a second process. Each test starts a Python of its own, as pytest's may have threads."""

import os
import signal
import subprocess
import sys
from textwrap import dedent

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux reads in a second process")

PRELUDE = """
import os, signal, tempfile, threading, time, warnings
from protmml.cli import _read_ahead
from protmml.cli._read_ahead import read_ahead
from protmml.errors import InputError, warn
from protmml.structures import Structure, batches, tables

_read_ahead.available_cores = lambda: 2
tables._BATCH_FILES = 2
warnings.showwarning = lambda message, category, *_: print(category.__name__, message)

def named(name):
    return Structure(str(name), "", text=bytes(2**20))  # more than a pipe holds

def endless():
    with tempfile.TemporaryDirectory(dir="."):
        while True:
            yield named(os.getpid())
"""


@pytest.fixture
def start(tmp_path):
    def started(script):
        return subprocess.Popen(
            [sys.executable, "-uc", PRELUDE + dedent(script)],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    return started


def lines_of(process):
    """Return what was printed, once every process that could print has ended."""
    return process.communicate(timeout=60)[0].splitlines()


def test_structures_warnings_and_errors_come_as_they_do_in_one_process(start):
    script = """
        def read(count, fails):
            for number in range(count):
                if number == 2:
                    warn("odd")
                yield named(number)
            if fails:
                raise InputError("bad")

        def show(structures):
            try:
                for batch in batches(structures):
                    print(*(each.domain for each in batch))
            except InputError as error:
                print(error)

        warnings.simplefilter("always")
        for case in (0, False), (5, False), (4, True), (5, True):
            show(read(*case))
            with read_ahead(read(*case)) as structures:
                show(structures)
    """
    first = ["0 1", "InputWarning odd", "2 3"]
    assert lines_of(start(script)) == ["", "", *[*first, "4"] * 2, *[*first, "bad"] * 4]


@pytest.mark.parametrize(
    ("setting", "is_here"),
    [
        ("", False),
        ("_read_ahead.available_cores = lambda: 1", True),
        ("threading.Thread(target=time.sleep, args=[60], daemon=True).start()", True),
        ("os.fork = lambda: os.close(-1)", True),
    ],
)
def test_a_second_process_reads_unless_that_is_useless_unsafe_or_refused(start, setting, is_here):
    script = f"""
        {setting}
        with read_ahead(named(os.getpid()) for _ in range(1)) as structures:
            print([each.domain for each in structures] == [str(os.getpid())])
    """
    assert lines_of(start(script)) == [str(is_here)]


@pytest.mark.parametrize("ending", ["enough", "Ctrl-C", "killed"])
def test_the_reader_ends_with_the_command_and_clears_up(start, tmp_path, ending):
    process = start(f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            with read_ahead(endless()) as structures:
                print(next(structures).domain)
                time.sleep({0 if ending == "enough" else 60})
        except KeyboardInterrupt:
            pass
    """)
    reader = int(process.stdout.readline())
    if ending == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    elif ending == "killed":
        process.kill()
    assert lines_of(process) == []
    assert ending == "killed" or not psutil.pid_exists(reader)
    assert not list(tmp_path.iterdir())


def test_a_killed_reader_is_an_error_and_not_the_end_of_the_input(start):
    script = """
        with read_ahead(endless()) as structures:
            os.kill(int(next(structures).domain), signal.SIGKILL)
            list(structures)
    """
    assert lines_of(start(script))[-1].startswith("ChildProcessError: the process that read the files was")
