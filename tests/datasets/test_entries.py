import gzip
import json
import os
from pathlib import Path

import pytest

from protmml.datasets import entries
from protmml.datasets.entries import TRIES, Fetcher
from protmml.datasets.names import short_digest
from protmml.errors import InputError
from protmml.pipeline.entries import have_entries_changed
from protmml.pipeline.steps.list_entries import list_entries
from tests.structures.test_formats import as_binary_cif

TAGS = "label_atom_id label_comp_id label_asym_id label_entity_id auth_asym_id Cartn_x Cartn_y Cartn_z"
HEAD = b"#\nloop_\n" + b"".join(b"_atom_site.%b\n" % tag for tag in TAGS.encode().split())
ROWS = b"CA GLY A 1 A 0 0 0\nCA GLY B 1 1 0 0 0\nCA GLY C 2 B 0 0 0\nCA CA D 3 B 0 0 0\n"
CIF = b"data_x\n" + HEAD + ROWS * 20 + b"#\n"
PDB = b"ATOM      1  CA  GLY A   1       0.000   0.000   0.000  1.00  0.00           C\n" * 9 + b"END\n"


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "FIRST_PAUSE", 0)
    fetcher = Fetcher(tmp_path, f"{server.url}/{{hh}}/{{id}}.cif", f"{server.url}/api/{{id}}")

    def fetch(*ids):
        return [
            each.path and tmp_path.joinpath(each.path).read_bytes() for each in fetcher.fetch_all(ids, int)
        ]

    fetch.fetcher = fetcher
    return fetch


def test_each_file_is_fetched_once_whatever_the_server_does(fetch, server):
    ids = [f"1ab{letter}" for letter in "cdefghij"]
    server.files = {f"ab/{name}.cif": CIF.replace(b"data_x", b"data_" + name.encode()) for name in ids}
    server.faults = [429, "cut", None, 500, "cut silently", None, {"Retry-After": "0"}]
    assert fetch(*ids, "9zzz") == [*server.files.values(), ""]
    assert all(request["User-Agent"].startswith("protmml/") for request in server.requests)
    server.requests.clear()
    assert fetch(*ids) == list(server.files.values()) and not server.requests


@pytest.mark.parametrize(
    ("faults", "cause"), [([403], "refused"), (["page"], "web page"), ([500] * TRIES, "500")]
)
def test_a_failure_is_not_taken_for_an_absent_entry(fetch, server, faults, cause):
    server.files, server.faults = {"ab/1abc.cif": CIF}, faults
    with pytest.raises(InputError, match=rf"(?s)1abc, at .*{cause}.*run again"):
        fetch("1abc")
    assert fetch("1abc") == [CIF]


def test_the_api_names_the_file_of_the_accession_itself(fetch, server):
    models = [
        {"uniprotAccession": name, "cifUrl": f"{server.url}/{name}.cif"} for name in ("Q14676-4", "Q14676")
    ]
    server.files = dict.fromkeys(["api/Q14676", "api/Q14676-4", "api/Q14676-2"], json.dumps(models).encode())
    server.files |= {"Q14676.cif": CIF, "Q14676-4.cif": 2 * CIF, "api/P00001": b"{}"}
    assert fetch("Q14676", "Q14676-4", "Q14676-2", "P00001", "P00002") == [CIF, 2 * CIF, "", "", ""]
    server.files["api/P00004"] = CIF
    assert fetch("P00004") == [CIF]
    server.files["api/P00003"] = b'{"error": "busy"}'
    with pytest.raises(InputError, match="busy"):
        fetch("P00003")


def test_alphafolds_own_model_is_taken_and_recorded(fetch, server):
    names = ["AF-0000000365840311", "AF-P69905-F2", "AF-P69905-F1"]
    models = [
        {"uniprotAccession": "P69905", "modelEntityId": name, "cifUrl": f"/{name}-model_v6.cif?key=x"}
        for name in names
    ]
    server.files = {f"{name}-model_v6.cif": CIF.replace(b"data_x", f"data_{name}".encode()) for name in names}
    server.files["api/P69905"] = json.dumps(models).encode()
    server.files["api/P0DTD1"] = json.dumps([models[0] | {"uniprotAccession": "P0DTD1"}]).encode()
    for _ in range(2):
        own, other = fetch.fetcher.fetch_all(["P69905", "P0DTD1"])
        assert own[2:5] == (f"{server.url}/AF-P69905-F1-model_v6.cif", "AF-P69905-F1", "6")
        assert not other.path and "only others such as AF-0000000365840311" in other.problem
    Path(own.path).write_bytes(server.files[f"{names[0]}-model_v6.cif"])
    assert fetch("P69905") == [server.files["AF-P69905-F1-model_v6.cif"]]


WHOLE = {"cif": CIF, "pdb": PDB, "gzip": gzip.compress(CIF), "bcif": as_binary_cif(CIF.decode())}


@pytest.mark.parametrize(
    ("kind", "fault"),
    [*((kind, "cut silently") for kind in WHOLE), ("cif", "cut at a line"), ("pdb", "cut at a line")],
)
def test_a_body_that_is_cut_with_no_stated_length_is_never_kept(fetch, server, kind, fault):
    server.files, server.validators = {"ab/1abc.cif": WHOLE[kind]}, lambda body: {}
    server.faults = [fault] * TRIES
    with pytest.raises(InputError, match=r"ends early|cut short"):
        fetch("1abc")
    server.faults = [fault, "no length"]
    assert fetch("1abc") == [WHOLE[kind]]


BAD = [
    b"Service unavailable\n",
    b"<p>Oops</p>",
    gzip.compress(b"Busy"),
    CIF[:30],
    CIF[:-9],
    WHOLE["gzip"][:-9],
]


@pytest.mark.parametrize("body", BAD)
def test_what_is_no_whole_structure_is_not_kept(fetch, server, body):
    server.files["ab/1abc.cif"] = body
    with pytest.raises(InputError, match="1abc, at"):
        fetch("1abc")
    server.files["ab/1abc.cif"] = CIF
    assert fetch("1abc") == [CIF]


@pytest.mark.parametrize("kept", [*BAD, CIF[:-2], PDB[:-4], *WHOLE.values()])
def test_an_earlier_releases_download_is_used_only_if_it_is_whole(fetch, server, tmp_path, kept):
    folder = tmp_path / short_digest(fetch.fetcher.pdb_url)
    folder.mkdir()
    (folder / "1abc.cif").write_bytes(kept)
    server.files["ab/1abc.cif"] = 2 * CIF
    assert fetch("1abc") == [kept if kept in WHOLE.values() else 2 * CIF]


def test_a_file_that_never_had_a_last_line_is_fetched_once(fetch, server):
    server.files["ab/1abc.cif"] = PDB[:-4]
    assert fetch("1abc") == fetch("1abc") == [PDB[:-4]] and len(server.requests) == 1


@pytest.mark.parametrize("name", ["{long_id}", "{id}"])
def test_the_archive_of_long_ids(server, tmp_path, name):
    server.files = {f"{x[-3:-1]}/{x}/structures/{x}.cif.gz": CIF for x in ("pdb_00001abc", "pdb_10021xyz")}
    fetcher = Fetcher(tmp_path, f"{server.url}/{{hh}}/{name}/structures/{name}.cif.gz", "")
    origins = [each.origin for each in fetcher.fetch_all(["1abc", "pdb_10021xyz"]) if each.path]
    assert origins == [f"{server.url}/{path}" for path in server.files]


def test_a_mirror_is_read_where_it_is(tmp_path):
    (tmp_path / "ab").mkdir()
    (file := tmp_path / "ab/pdb1abc.ent.gz").write_bytes(gzip.compress(PDB))
    (tmp_path / "ab/pdb1abe.ent.gz").write_bytes(PDB[:200])
    fetcher = Fetcher(tmp_path / "kept", f"{tmp_path}/{{hh}}/pdb{{id}}.ent.gz", "")
    assert [(each.path, each.problem) for each in fetcher.fetch_all(["1abc", "1abd", "1abe"])] == [
        (str(file), ""),
        ("", "there is no such file"),
        ("", "the file ends early, after 200 bytes"),
    ]


def listed(folder, text, url, missing="skip"):
    (folder / "ids").write_text(text)
    return list_entries(folder / "ids", Fetcher(folder, url, ""), missing, folder / "list.json")


@pytest.mark.parametrize("kind", ["cif", "bcif"])
@pytest.mark.parametrize(
    ("text", "chains"),
    [("1abc_1", ["A", "1"]), ("1abc_2", ["B"]), ("1abc.C 1abc_B", ["B"]), ("1abc_1 1abc_B", ["1", "B"])],
)
def test_the_file_gives_the_chains_of_an_entity_or_a_label(tmp_path, kind, text, chains):
    (tmp_path / "1abc").write_bytes(WHOLE[kind])
    assert listed(tmp_path, text, f"{tmp_path}/{{id}}", "stop")[0].chains == chains


@pytest.mark.parametrize(
    ("body", "text"), [(CIF, "1abc_3"), (CIF, "1abc.D"), (PDB, "1abc_1"), (PDB, "1abc.A")]
)
def test_an_entity_or_label_that_is_no_protein_of_the_file_is_named(tmp_path, body, text):
    (tmp_path / "1abc").write_bytes(body)
    with pytest.raises(InputError, match=rf"1abc, \w+ {text[-1]}: its file has no such"):
        listed(tmp_path, text, f"{tmp_path}/{{id}}", "stop")


def has_changed(folder, url, may_download=True, note=pytest.fail):
    return have_entries_changed(folder / "list.json", url, "", may_download=may_download, note=note)


def test_only_a_change_in_a_mirrors_bytes_outdates_the_list(tmp_path):
    url, first, second = f"{tmp_path}/{{id}}", tmp_path / "1abc", tmp_path / "2xyz"
    first.write_bytes(CIF)
    for change in (
        lambda: first.write_bytes(CIF.replace(b"GLY", b"ALA")),
        first.unlink,
        lambda: second.write_bytes(PDB),
    ):
        listed(tmp_path, "1abc 2xyz", url)
        if first.exists():
            os.utime(first, (1e9, 1e9))
        assert not has_changed(tmp_path, url)
        change()
        assert has_changed(tmp_path, url)
    (tmp_path / "list.json").write_text(json.dumps([["2xyz", str(second), str(second), []]]))
    assert has_changed(tmp_path, url)
    (tmp_path / "list.json").unlink()
    assert has_changed(tmp_path, url)


def test_a_server_is_asked_again_for_what_was_skipped(server, tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "FIRST_PAUSE", 0)
    url, server.files, notes = f"{server.url}/{{id}}.cif", {"1abc.cif": CIF}, []
    Path(listed(tmp_path, "1abc 2xyz", url)[0].path).unlink()
    assert has_changed(tmp_path, url, may_download=False) and not has_changed(tmp_path, url)
    server.files["2xyz.cif"], server.faults = CIF, [503] * 3
    assert not has_changed(tmp_path, url, note=notes.append) and "could not ask again for 2xyz" in notes[0]
    assert not has_changed(tmp_path, url, may_download=False) and has_changed(tmp_path, url)
