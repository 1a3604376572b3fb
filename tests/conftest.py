import os
import tarfile
import threading
from http.server import ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from protmml.ready_made import EXAMPLE_CHAINS
from tests.browser import browser, open_page  # noqa: F401
from tests.server import Handler

# Hypothesis mixes the literals of every imported local module into its draws. Even derandomised examples
# would then change with any edit, and with the tests that ran before. It has no setting to turn that off.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a whole fit would take minutes
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names. Archives hold the time, and workers must collect the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and tools: PROTMML_DATA, or else ../shared beside the checkout."""
    folder = Path(os.environ.get("PROTMML_DATA", Path(__file__).resolve().parents[2] / "shared")).resolve()
    if not folder.is_dir():
        pytest.skip("needs the folder of real data: set PROTMML_DATA (see docs/data.md)")
    return folder


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The example's chains as files, beside their DSSP strings."""
    folder = tmp_path_factory.mktemp("example")
    with tarfile.open(EXAMPLE_CHAINS) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    (folder / "chains.tsv").write_bytes(EXAMPLE_CHAINS.with_name("chains.tsv").read_bytes())
    return folder


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = {}, [], []
        server.validators = lambda body: {"ETag": f'"{hash(body)}"'}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
