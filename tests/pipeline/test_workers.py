import os
import subprocess
import sys
import time

import psutil
import pytest

from protmml.pipeline.bundle import SCRIPT
from protmml.pipeline.workers.client import POOL_VARIABLE
from protmml.pipeline.workers.pool import worker_pool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="workers need Unix sockets")


@pytest.fixture(autouse=True)
def pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.delenv(POOL_VARIABLE, raising=False)
    with worker_pool():
        yield
    assert not serving(psutil.Process())


def serving(process):
    return [
        child for child in process.children() if child.status() != "zombie" and "serve" in child.cmdline()
    ]


def workers():
    return [worker for parent in serving(psutil.Process()) for worker in serving(parent)]


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, SCRIPT, *arguments], **pipes, **options)


def run(*arguments, **options):
    job = start(*arguments, **options)
    return *job.communicate(timeout=60), job.returncode


def start_waiting():
    """Start a job that waits to read a pipe, and return it with the pipe's other end."""
    os.mkfifo("pipe")
    job = start("step", "verify", "--key=source", "--local=pipe", "--checksum", "0" * 32)
    return job, os.open("pipe", os.O_WRONLY)


def test_jobs_share_a_worker_and_keep_their_own_output_and_status():
    alone = {"env": os.environ | {POOL_VARIABLE: "off"}}
    assert run("--version") == run("--version") == run("--version", **alone)
    assert len(workers()) == 1
    failing = ("step", "verify", "--key=source", "--local=lost", "--checksum", "0" * 32)
    assert run(*failing) == run(*failing, **alone) == ("", "Error: lost: No such file or directory\n", 1)


def test_a_job_from_elsewhere_or_with_threads_runs_by_itself():
    assert run("--version", start_new_session=True)[2] == 0
    assert run("--version", env=os.environ | {"OMP_NUM_THREADS": "4"})[2] == 0
    assert not workers()


def test_a_killed_worker_fails_its_own_job_alone():
    job, pipe = start_waiting()
    (busy,) = workers()
    assert run("--version")[2] == 0
    busy.kill()
    assert "was killed" in job.communicate(timeout=60)[1]
    assert (job.returncode, run("--version")[2]) == (1, 0)
    os.close(pipe)


def test_a_job_runs_by_itself_if_no_worker_can_be_started():
    job, pipe = start_waiting()
    (parent,) = serving(psutil.Process())
    parent.kill()
    assert run("--version")[2] == 0
    os.close(pipe)
    assert "checksum" in job.communicate(timeout=60)[1]


def test_a_killed_job_takes_its_worker_along():
    job, pipe = start_waiting()
    (worker,) = workers()
    job.kill()
    job.communicate(timeout=60)
    deadline = time.monotonic() + 60
    while worker.status() != "zombie":  # its parent collects it only when the next worker starts
        assert time.monotonic() < deadline
        time.sleep(0.01)
    os.close(pipe)
