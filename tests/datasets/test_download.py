import gzip
import hashlib
import io
import logging
import random
import shutil
import ssl
import subprocess
import tarfile
import time
from email.utils import formatdate

import pytest

from protmml.datasets import download as module
from protmml.datasets.download import TRIES, download
from protmml.errors import InputError

DATA = gzip.compress(random.Random(0).randbytes(400_000))


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "FIRST_PAUSE", 0)
    server.files["a.tgz"] = DATA

    def fetch(*faults, **options):
        server.faults[:] = faults
        download(f"{server.url}/a.tgz", fetch.target, **options)
        return fetch.target.read_bytes()

    fetch.target = tmp_path / "saved" / "a.tgz"
    return fetch


def test_reports_progress_and_leaves_only_the_file(fetch):
    seen = []
    assert fetch(progress=lambda *counts: seen.append(counts)) == DATA
    assert len(seen) > 1
    assert seen[-1] == (len(DATA), len(DATA))
    assert list(fetch.target.parent.iterdir()) == [fetch.target]


@pytest.mark.parametrize("fault", ["cut", "cut silently"])
def test_resumes_after_a_cut(fetch, server, fault):
    assert fetch(fault) == DATA
    assert server.requests[1]["Range"] == f"bytes={len(DATA) // 3}-"


@pytest.mark.parametrize(
    "faults", [(503, 429), ("cut", "no ranges"), ("cut", 416), ("labelled gzip",), ("hangs up",)]
)
def test_gets_the_same_bytes_from_an_awkward_server(fetch, faults):
    assert fetch(*faults) == DATA


@pytest.mark.parametrize("served_later", [DATA, DATA[::-1]], ids=["same file", "changed file"])
def test_a_later_run_goes_on_but_never_joins_two_versions(fetch, server, served_later):
    with pytest.raises(InputError, match=f"failed {TRIES} times"):
        fetch("cut", *[503] * TRIES)
    assert not fetch.target.exists()
    server.files["a.tgz"] = served_later
    assert fetch() == served_later
    assert server.requests[-1]["Range"] == f"bytes={len(DATA) // 3}-"


OLD, NEW = (random.Random(seed).randbytes(3000) for seed in (1, 2))  # not gzip, whose trailer shows a splice
LONG_AGO = "Mon, 01 Jun 2009 00:00:00 GMT"
JUST_NOW = formatdate(time.time() + 3600, usegmt=True)  # still no older than the reply when its test runs


@pytest.mark.parametrize(
    ("validators", "fault"),
    [
        (lambda body: {}, None),
        (lambda body: {"ETag": 'W/"1"', "Last-Modified": LONG_AGO}, None),
        (lambda body: {"Last-Modified": JUST_NOW}, None),
        (lambda body: {"ETag": f'"{hash(body)}"'}, "ignores If-Range"),
    ],
    ids=["none", "weak tag", "date that is not in the past", "server that ignores If-Range"],
)
def test_ranges_are_joined_only_under_one_strong_validator(fetch, server, validators, fault):
    server.files["a.tgz"], server.validators = OLD, validators
    assert fetch("cut", fault, note=lambda _: server.files.update({"a.tgz": NEW})) == NEW


def test_an_old_date_is_a_strong_validator(fetch, server):
    server.validators = lambda body: {"Last-Modified": LONG_AGO}
    assert fetch("cut") == DATA
    assert [request.get("If-Range") for request in server.requests] == [None, LONG_AGO]


def test_retry_after_is_honoured_up_to_a_limit(fetch, monkeypatch):
    pauses = []
    monkeypatch.setattr(module.time, "sleep", pauses.append)
    dates = [formatdate(time.time() + 90, usegmt=True), LONG_AGO, "soon"]
    assert fetch(*({"Retry-After": value} for value in ["7", *dates])) == DATA
    assert pauses == [7, pytest.approx(90, abs=10), 0, 0]
    fetch.target.unlink()
    with pytest.raises(InputError, match="asks for a pause of 86,400 s"):
        fetch({"Retry-After": "86400"})


@pytest.mark.parametrize(("fault", "cause"), [(403, "refused"), (404, "no such file"), ("page", "web page")])
def test_a_refusal_is_final_and_names_the_way_out(fetch, server, fault, cause):
    with pytest.raises(InputError, match=rf"(?s){cause}.*browser.*source: /path/to/a\.tgz"):
        fetch(fault)
    assert len(server.requests) == 1
    assert not fetch.target.exists()
    assert fetch() == DATA


@pytest.mark.parametrize("algorithm", ["md5", "sha256"])
def test_checksum(fetch, algorithm):
    with pytest.raises(InputError, match=f"{algorithm} checksum is"):
        fetch(checksum=hashlib.new(algorithm, b"other").hexdigest())
    assert not list(fetch.target.parent.iterdir())
    assert fetch(checksum=f"{algorithm}:{hashlib.new(algorithm, DATA).hexdigest().upper()}") == DATA


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_untrusted_certificate_is_not_got_round(fetch, server, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.url = server.url.replace("http:", "https:")
    with pytest.raises(InputError, match=r"(?s)certificate.*browser"):
        fetch()
    assert not server.requests


@pytest.mark.parametrize(
    "body",
    [
        b'{"error": "no"}',
        gzip.compress(b"<html>Sign in</html>"),
        gzip.compress(b' [{"a": 1}]'),
        b"Access denied",
    ],
)
def test_a_message_is_not_saved_as_the_archive_nor_kept_from_an_earlier_release(fetch, server, body):
    server.files["a.tgz"] = body
    with pytest.raises(InputError, match="in place of the file"):
        fetch()
    assert not list(fetch.target.parent.iterdir())
    fetch.target.write_bytes(body)
    server.files["a.tgz"] = DATA
    assert fetch() == DATA


def test_a_whole_download_stays_until_its_replacement_is_whole(fetch, server):
    fetch()
    assert fetch(403) == DATA and len(server.requests) == 1
    server.files["a.tgz"], checksum = NEW, hashlib.md5(NEW).hexdigest()
    with pytest.raises(InputError, match="refused"):
        fetch(403, checksum=checksum)
    assert fetch.target.read_bytes() == DATA
    assert fetch(checksum=checksum) == NEW


def test_no_message_shows_a_password_or_a_query(server, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(module, "FIRST_PAUSE", 0)
    caplog.set_level(logging.WARNING)
    server.files["a.tgz"], said = b'{"error": "secret2 has expired"}', []
    url = server.url.replace("//", "//me:secret1@") + "/a.tgz?token=secret2"
    for address, faults in [
        (url, ["hangs up"] * TRIES),
        (url, [503]),
        (url.replace("127.0.0.1:", "127.0.0.1:x"), []),
    ]:
        server.faults = faults
        with pytest.raises(InputError) as caught:
            download(address, tmp_path / "a.tgz", note=said.append)
        said.append(str(caught.value))
    assert "has expired" in str(said) and "secret" not in str(said) + caplog.text


def plain_tar():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        (member := tarfile.TarInfo("a.pdb")).size = 20_000
        archive.addfile(member, io.BytesIO(bytes(member.size)))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "body"), [("a.tar", plain_tar()), ("a.tsv", b"theta\tphi\n" + b"90.25\t50.25\n" * 50)]
)
def test_a_cut_source_is_neither_saved_nor_kept(server, tmp_path, monkeypatch, name, body):
    monkeypatch.setattr(module, "FIRST_PAUSE", 0)
    server.files[name], server.faults = body, ["cut silently"]
    (tmp_path / name).write_bytes(body[: len(body) // 3])
    download(f"{server.url}/{name}", tmp_path / name)
    assert (tmp_path / name).read_bytes() == body


@pytest.mark.parametrize(
    ("key", "name"), [("source", "a.pdb"), ("source", "a.tsv"), ("ids", "a"), ("group_table", "a")]
)
def test_a_message_in_plain_text_is_not_saved(server, tmp_path, key, name):
    server.files[name] = b"Service unavailable\n"
    with pytest.raises(InputError, match="Save the file from a browser"):
        download(f"{server.url}/{name}", tmp_path / name, key=key)
    assert not list(tmp_path.iterdir())
