"""Trajectory files and the objects of MDAnalysis and MDTraj, on what MDAnalysisTests ships."""

import shutil
import tarfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import protmml
from protmml.cli.main import main
from protmml.errors import InputError, InputWarning
from protmml.structures import ReadOptions, accounting_table, load_structures
from protmml.structures.repair.periodic import box_vectors
from protmml.structures.trajectories.whole import made_whole
from protmml.structures.trajectories.xdr import without_damage
from tests.pipeline.runs import call, configured, table

pytestmark = pytest.mark.filterwarnings("ignore:::MDAnalysis")
MODEL = "scop40-kent"


@pytest.fixture(scope="module")
def data():
    if not (found := find_spec("MDAnalysisTests")):
        pytest.skip("needs MDAnalysisTests")
    return Path(found.origin).parent / "data"


@pytest.fixture(scope="module")
def mda():
    return pytest.importorskip("MDAnalysis")


@pytest.fixture
def adk(data):
    """A topology, and its 98 frames of 214 residues with no box."""
    return data / "adk.psf", data / "adk_dims.dcd"


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr("protmml.structures.trajectories.frames._RESIDUES_IN_PART", 1000)


def traces(source, **options):
    return [trace for part in load_structures(source, ReadOptions(**options)) for trace in part.traces]


@pytest.mark.parametrize(
    ("topology", "name"),
    [
        ("adk_oplsaa.tpr", "adk_oplsaa.xtc"),  # wrapped in a dodecahedron
        ("cobrotoxin.tpr", "cobrotoxin.trr"),
        ("adk.psf", "adk_dims.dcd"),
        ("Amber/tz2.truncoct.parm7.bz2", "Amber/tz2.truncoct.nc"),
    ],
)
def test_every_frame_is_whole_and_in_angstroms(data, mda, tmp_path, topology, name):
    path = shutil.copy(data / name, tmp_path)
    read = traces(path, topology=data / topology)
    assert len(list(tmp_path.iterdir())) == 1
    universe = mda.Universe(data / topology, path)
    chain = universe.select_atoms("protein")
    assert [trace.model for trace in read] == list(range(1, len(universe.trajectory) + 1))
    for trace, step in zip(read[:10], universe.trajectory, strict=False):
        if step.dimensions is not None:
            mda.lib.mdamath.make_whole(chain)  # by its bonds, which we do not use
        assert set(trace.segment) == {1}
        assert_allclose(pdist(trace.xyz), pdist(chain.select_atoms("name CA").positions), atol=0.001)


def test_both_libraries_objects_score_as_their_file_does(data, mda, tmp_path):
    mdtraj = pytest.importorskip("mdtraj")
    topology, path = data / "adk_oplsaa.gro", shutil.copy(data / "adk_oplsaa.xtc", tmp_path)
    expected = protmml.score("scop40-markov-sequence", path, topology=topology)
    universe = mda.Universe(topology, path)
    universe.trajectory[4]
    for source in (universe, universe.select_atoms("name CA"), mdtraj.load(path, top=str(topology))):
        scores = protmml.score("scop40-markov-sequence", source)
        assert_allclose(scores["bits"], expected["bits"], atol=0.05)
        assert scores["model"].tolist() == list(range(1, 11)) and not scores["breaks"].any()
    assert universe.trajectory.frame == 4
    assert set(protmml.directions(universe.select_atoms("resid 11:20"))["residue"].astype(int)) == {
        *range(14, 21)
    }
    with pytest.warns(InputWarning, match="later models"):
        assert len(protmml.score(MODEL, universe, all_models=False)) == 1
    with pytest.raises(InputError, match="no C-alpha"):
        protmml.score(MODEL, universe.select_atoms("resname SOL"))


def test_parts_change_no_score_and_share_one_row(adk, request):
    topology, path = adk
    whole = protmml.score(MODEL, path, topology=topology)
    request.getfixturevalue("small_parts")
    parts = list(load_structures(path, ReadOptions(topology=topology)))
    assert max(len(part.traces) for part in parts) == 4
    pd.testing.assert_frame_equal(protmml.score(MODEL, path, topology=topology), whole)
    (row,) = accounting_table(parts).itertuples()
    assert (row.status, row.chains, row.seen, row.kept, row.directions) == (
        "read",
        98,
        20972,
        20972,
        98 * 211,
    )


def test_a_folder_and_an_archive_give_their_replicas_without_the_topology(data, tmp_path):
    (runs := tmp_path / "runs").mkdir()
    topology = shutil.copy(data / "cobrotoxin.pdb", runs / "md.pdb")
    shutil.copy(data / "cobrotoxin.xtc", runs / "md.XTC")
    with tarfile.open(runs / "more.tar", "w") as archive:
        archive.add(data / "cobrotoxin.xtc", "md.xtc")
    with pytest.warns(InputWarning, match="share a name"):
        scores = protmml.score(MODEL, runs, topology=topology)
    assert scores["domain"].tolist() == ["md"] * 3 + ["md~2"] * 3


def test_each_path_may_have_its_own_topology(data, adk):
    paths, topologies = [adk[1], data / "cobrotoxin.xtc"], [adk[0], data / "cobrotoxin.pdb"]
    assert protmml.score(MODEL, paths, topology=topologies)["residues"].tolist() == [214] * 98 + [62] * 3
    with pytest.raises(InputError, match="one for each"):
        protmml.score(MODEL, [*paths, adk[0]], topology=topologies)


def test_mistakes_are_named(data, adk, tmp_path):
    (tmp_path / "page.xtc").write_text("<html>Not found</html>")
    (tmp_path / "bad.psf").write_text("nonsense")
    for path, topology, words in [
        (adk[1], None, "adk_dims.dcd: a trajectory, which needs its topology: give --topology"),
        (adk[1], data / "cobrotoxin.pdb", "has 3,341 atoms, but the topology"),
        (adk[1], tmp_path / "lost.psf", "lost.psf: the topology does not exist"),
        (adk[1], tmp_path / "bad.psf", "bad.psf: MDAnalysis cannot read it"),
        (adk[1], data / "martini_dppc_chol_bilayer.gro", "no C-alpha"),
        (tmp_path / "page.xtc", adk[0], "page.xtc: damaged"),
    ]:
        with pytest.raises(InputError, match=words):
            protmml.score(MODEL, path, topology=topology)


def test_without_the_extra_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setattr("protmml.structures.trajectories.files.find_spec", lambda name: None)
    for name in ("md.xtc", "md.gro"):
        (tmp_path / name).write_bytes(b"\0\0\7\xcb")
    with pytest.raises(InputError, match=r"pip install 'protmml\[md\]'"):
        protmml.score(MODEL, tmp_path / "md.xtc", topology=tmp_path / "md.gro")


def test_a_file_that_is_still_being_written_gives_its_whole_frames(data, tmp_path):
    (path := tmp_path / "cut.xtc").write_bytes((data / "cobrotoxin.xtc").read_bytes()[:-5000])
    with pytest.warns(InputWarning, match="cut short"):
        assert len(protmml.score(MODEL, path, topology=data / "cobrotoxin.pdb")) == 2


@pytest.mark.parametrize("ending", ["xtc", "trr"])
@pytest.mark.parametrize(
    "damaged",
    [
        pytest.param(lambda whole, at: whole[:at] + whole, id="killed and continued"),
        pytest.param(lambda whole, at: whole[:at] + whole[at + 1001 :], id="bytes lost"),
        pytest.param(lambda whole, at: whole[:at] + bytes(100_000) + whole[at + 100_000 :], id="zeroed"),
    ],
)
def test_a_damaged_file_gives_the_frames_before_the_damage(adk, mda, tmp_path, ending, damaged):
    atoms, path = mda.Universe(*adk).atoms, tmp_path / f"md.{ending}"
    atoms.write(path, frames=slice(5))
    at, expected = path.stat().st_size + 500, protmml.score(MODEL, path, topology=adk[0])
    atoms.write(path, frames=slice(30))
    path.write_bytes(saved := damaged(path.read_bytes(), at))
    with pytest.warns(InputWarning, match="damage in 1 file stopped the reading"):
        pd.testing.assert_frame_equal(protmml.score(MODEL, path, topology=adk[0]), expected)
    assert path.read_bytes() == saved and list(tmp_path.iterdir()) == [path]


def test_frames_are_counted_as_mdanalysis_counts_them(data, mda):
    formats = mda.lib.formats.libmdaxdr
    for ending, opened in [("xtc", formats.XTCFile), ("trr", formats.TRRFile)]:
        paths = sorted(data.rglob(f"*.{ending}"))
        assert len(paths) > 3
        for path in paths:
            with opened(str(path)) as file:
                assert without_damage(path, ending) == (path, len(file), len(file)), path


def test_a_run_fits_every_frame_and_keeps_a_simulation_on_one_side(data, adk, tmp_path):
    sources, topologies = [adk[1], data / "cobrotoxin.xtc"], [adk[0], data / "cobrotoxin.pdb"]
    config = {"source": list(map(str, sources)), "topology": list(map(str, topologies)), "models": ["vmf"]}
    assert f"{98 * 211 + 3 * 59:,} residues" in call(configured(tmp_path, **config), tmp_path)
    chains = table(tmp_path, "chains.tsv").groupby("domain")
    assert chains.size().to_dict() == {"adk_dims": 98, "cobrotoxin": 3}
    assert (chains["held_out"].nunique() == 1).all()


def test_chains_with_no_ids_end_at_their_last_oxygen(adk, mda):
    protein = mda.Universe(*adk).atoms
    pair = mda.Merge(protein, protein)
    pair.residues.resids = np.arange(1, 429)
    pair.atoms[len(protein) :].translate([70, 0, 0])
    assert [(trace.chain, len(trace)) for trace in traces(pair)] == [("_", 214), ("_~2", 214)]


@pytest.mark.parametrize("cell", [[70, 75, 80, 90, 90, 90], [90, 90, 90, 60, 60, 90]])
def test_a_complex_is_put_together_wherever_the_box_cuts_it(xyz, cell):
    box, rng = box_vectors(np.array(cell, float)), np.random.default_rng(0)
    trimer = np.concatenate([xyz + shift for shift in ([0, 0, 0], [24, 0, 0], [12, 0, 0])])
    for _ in range(20):
        placed = Rotation.random(random_state=rng).apply(trimer) + rng.random(3) @ box
        atoms = np.array([placed, placed + 0.8, placed - 0.8])
        whole = made_whole(atoms @ np.linalg.inv(box) % 1 @ box, box)
        assert_allclose(whole - whole[0, 0], atoms - atoms[0, 0], atol=1e-9)


def test_chains_that_touch_stay_where_they_are():
    rod = np.outer(np.arange(20), [3.8, 0, 0])
    end_to_end = np.array([np.concatenate([rod, rod + np.array([80, 0, 0])])] * 3)
    assert_allclose(made_whole(end_to_end, np.diag([100.0, 200, 200])), end_to_end)


def test_the_commands_read_every_frame(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("protmml.structures.trajectories.frames._RESIDUES_IN_PART", 1)  # parts of 2 and 1
    given = [str(data / "cobrotoxin.xtc"), "--topology", str(data / "cobrotoxin.pdb")]

    def run(line):
        with warnings.catch_warnings(action="default"):
            warnings.filterwarnings("ignore", category=DeprecationWarning, module="matplotlib")
            return CliRunner().invoke(main, [*line.split(), *given])

    for line in (f"score {MODEL} --plot p.svg", "directions --accounting files.tsv", "check"):
        result = run(f"{line} -o {line[:5]}.tsv")
        assert result.exit_code == 0 and "Warning" not in result.stderr
        assert set(pd.read_csv(f"{line[:5]}.tsv", sep="\t")["model"]) == {1, 2, 3}
    assert "time (ps)" in Path("p.svg").read_text() and len(pd.read_csv("files.tsv", sep="\t")) == 1
    assert run("check --first-model -o -").stdout.count("cobrotoxin.xtc") == 1
    assert "cannot copy a trajectory" in run(f"score {MODEL} --b-factors copies").stderr
