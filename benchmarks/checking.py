"""`protmml check` on real chains and on damaged ones: `python -m benchmarks.checking --data RUN`.

RUN is the run that the default model was fitted to (docs/ready-made-models.md). Only the test part of its
held-out chains is measured. So are the 400 CATH domains, whose DSSP comes from mdtraj.
"""

import tarfile
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import protmml
from benchmarks._table import DIRECTIONS, SHARED, print_parts, timed
from protmml.checking import DEFAULT_MODEL, VERDICTS
from protmml.checking.calibration import calibration_of
from protmml.checking.check import check_chains
from protmml.checking.tables import CheckTables, chains_table, residues_table
from protmml.ready_made import EXAMPLE_CHAINS
from protmml.structures import ReadOptions, read_structures
from protmml.structures.chains import Chains
from protmml.structures.geometry import angles
from scripts.labelled_chains import dssp_classes, fitted_entries, labelled_structures

CATH = SHARED / "data" / "cath-domains.tar.xz"
FEW = 400  # chains for the figures that need no more
AT_ONCE = 200  # chains


def cath_domains():
    import mdtraj

    with tempfile.TemporaryDirectory() as folder, tarfile.open(CATH) as archive:
        archive.extractall(folder, filter="data")
        options = ReadOptions(keep_short=True, keep_labels=True)
        for structure in read_structures(sorted(Path(folder).rglob("*.pdb")), options):
            frame = mdtraj.load_pdb(structure.source, standard_names=False)
            codes, trace = mdtraj.compute_dssp(frame)[0], Chains.from_structures([structure])
            atoms = KDTree(10 * frame.xyz[0]).query(trace.xyz)[1]  # mdtraj works in nm
            yield structure, "".join(codes[frame.top.atom(atom).residue.index][0] for atom in atoms)


def source_of(run):
    return run / yaml.safe_load((run / "config.yaml").read_text())["source"]


@cache
def data_sets(data):
    """Each set's chains, one by one, and their DSSP strings."""
    fitted = fitted_entries(data / "results/chains.tsv") | fitted_entries(DIRECTIONS)
    sets = {"held out": labelled_structures(source_of(data), "test", fitted), "CATH": cath_domains()}
    pairs = {name: list(zip(*each, strict=True)) for name, each in sets.items()}
    return {name: (Chains.from_structures(each).split(), dssp) for name, (each, dssp) in pairs.items()}


loaded = cache(protmml.load_null)


def checked(parts, model=DEFAULT_MODEL, register=False):
    """The tables of a list of labelled `Chains`."""
    model, tables = loaded(model) if isinstance(model, str) else model, []
    for start in range(0, len(parts), AT_ONCE):
        chains = Chains.join(parts[start : start + AT_ONCE])
        results = check_chains(model, calibration_of(model), chains, register)
        tables.append((pd.DataFrame(chains_table(results)), pd.DataFrame(residues_table(results))))
    return CheckTables(*(pd.concat(each, ignore_index=True) for each in zip(*tables, strict=True)))


def blank(chains):
    return [each.without_sequence() for each in chains]


@cache
def sound(data, name):
    structures, dssp = data_sets(data)[name]
    chains, residues = checked(structures)
    helix = [np.mean(dssp_classes(codes) == 0) for codes in dssp]
    return chains.assign(dssp_helix=helix), residues.assign(dssp=dssp_classes("".join(dssp)))


class Histogram:
    """Like CaBLAM's C-alpha score: the density of a residue's two pseudo-dihedrals and its pseudo-bond angle.

    Glycine and proline have their own, each is smoothed by 6°, 6° and 2°, and the rarest 0.5% are outliers.
    """

    SHAPE = (3, 90, 90, 90)

    def __init__(self, data):
        cells = self.cells(self.part(data, "training"))
        counts = np.bincount(cells[cells >= 0], minlength=np.prod(self.SHAPE)).reshape(self.SHAPE)
        self.density = gaussian_filter(counts.astype(float), (0, 1.5, 1.5, 1), mode="wrap")
        cells = self.cells(self.part(data, "calibration"))
        for kind, density in enumerate(self.density):
            density /= np.quantile(self.density.ravel()[cells[cells // density.size == kind]], 0.005)

    @staticmethod
    def part(data, name):
        return (Chains.from_structures([each]) for each, _ in labelled_structures(source_of(data), name))

    def cells(self, structures):
        """Each residue's cell, or -1 within two residues of a segment's end."""
        parts = []
        for trace in structures:
            _, theta, phi = angles(trace.xyz)
            kinds = ["GP".find(letter) + 1 for letter in trace.letters[2:-2]]
            bins = np.array([kinds, phi[:-1] / 4, phi[1:] / 4, theta[:-1] / 2], int)
            cells = np.ravel_multi_index(bins, self.SHAPE, mode="clip")
            parts += [[-1, -1], np.where(trace.segment[4:] == trace.segment[:-4], cells, -1), [-1, -1]]
        return np.concatenate(parts)

    def flags(self, structures):
        cells = self.cells(structures)
        return (cells >= 0) & (self.density.ravel()[cells] < 1)


histogram = cache(Histogram)


def percent(values, digits=1):
    return f"{np.mean(values):.{digits}%}"


def secondary(data):
    for name in data_sets(data):
        chains, residues = sound(data, name)
        is_right = dssp_classes(residues["secondary"]) == residues["dssp"]
        size = f"{len(chains):,} chains, {len(residues):,} residues"
        yield f"Agreement with DSSP, {name} ({size})", percent(is_right), "", ""
        recalls = " / ".join(percent(is_right[residues["dssp"] == kind]) for kind in range(3))
        yield f"Recall of helix / strand / coil, {name}", recalls, "", ""
        yield f"Mean confidence, {name}", percent(residues["confidence"]), "", ""


def outliers(data):
    for name, (structures, _) in data_sets(data).items():
        residues = sound(data, name)[1]
        everything, dssp, aa = np.ones(len(residues), bool), residues["dssp"], residues["aa"]
        ours, theirs = residues["outlier"].to_numpy(), histogram(data).flags(structures)
        groups = {
            "all": [everything],
            "helix / strand / coil": [dssp == kind for kind in range(3)],
            "Gly / after Gly / Pro": [aa == "G", aa.shift() == "G", aa == "P"],
        }
        for what, masks in groups.items():
            cells = (" / ".join(percent(flags[mask], 2) for mask in masks) for flags in (ours, theirs))
            yield f"Flagged, {what}, {name}", *cells, ""
        causes = ("geometry", "bond", "clash", "cis")
        shares = " / ".join(percent(residues["why"].str.contains(cause), 2) for cause in causes)
        yield f"Flagged for {' / '.join(causes)}, {name}", shares, "", ""
        shares = " / ".join(percent(residues["p"] < limit, 2) for limit in (0.5, 0.05, 0.0005))
        yield f"p under 0.5 / 0.05 / 0.0005, {name}", shares, "", ""


def swing(trace, rng, count, degrees, sites):
    """Turn `count` consecutive atoms about the line through their two neighbours, and note which."""
    first = rng.choice(np.flatnonzero(trace.segment[count + 1 :] == trace.segment[: -count - 1])) + 1
    xyz, origin = trace.xyz.copy(), trace.xyz[first - 1]
    axis = xyz[first + count] - origin
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * degrees * rng.choice([-1, 1]), degrees=True)
    xyz[first : first + count] = origin + turn.apply(xyz[first : first + count] - origin)
    sites.append(np.isin(np.arange(len(trace.xyz)), range(first - 2, first + count + 2)))
    return xyz


def swings(data):
    """The displacement network learned from swings of one atom, by 45° or more. It never saw the others."""
    cases = (
        ("One C-alpha swung by 90°", 1, 90, list, None),
        ("One C-alpha swung by 90°, no sequence", 1, 90, blank, 2 * FEW),
        ("One C-alpha swung by 30°", 1, 30, list, 2 * FEW),
        ("Three C-alphas swung together by 90°", 3, 90, list, 2 * FEW),
    )
    for name, (structures, _) in data_sets(data).items():
        for what, count, degrees, prepare, most in cases:
            rng, sites = np.random.default_rng(0), []
            long = prepare([each for each in structures if len(each.xyz) >= 10][:most])
            damaged = [each.moved(swing(each, rng, count, degrees, sites)) for each in long]
            starts, is_near = np.cumsum([0, *map(len, sites)])[:-1], np.concatenate(sites)
            flags = (checked(damaged).residues["outlier"].to_numpy(bool), histogram(data).flags(damaged))
            found = (percent(np.logical_or.reduceat(each & is_near, starts)) for each in flags)
            yield f"{what}: flagged, {name}", *found, ""


def shift(trace, rng, length, places, truths):
    """Put the names of `length` residues on the wrong atoms, and note the shift that would mend them."""
    start, step = rng.integers(places, len(trace.xyz) - length - places), places * rng.choice([-1, 1])
    truths.append((start, step))
    return (
        trace.letters[:start]
        + trace.letters[start + step : start + step + length]
        + trace.letters[start + length :]
    )


def register(data):
    for name, (structures, _) in data_sets(data).items():
        alarms = checked(structures, register=True).chains["shifted"] > 0
        yield f"Chains with a register alarm, {name}", percent(alarms), "", ""
        long = [each for each in structures if len(each.xyz) >= 50][:FEW]
        for length, places in ((30, 1), (30, 3), (15, 1)):
            rng, truths = np.random.default_rng(0), []
            wrong = [each.with_letters(shift(each, rng, length, places, truths)) for each in long]
            shifts = checked(wrong, register=True).residues.groupby("domain", sort=False)["shift"]
            found = [
                np.mean(column.to_numpy()[start : start + length] == step) >= 0.5
                for (_, column), (start, step) in zip(shifts, truths, strict=True)
            ]
            yield f"{length} residues shifted by {places} are found, {name}", percent(found), "", ""


def verdicts(data):
    for name, (structures, _) in data_sets(data).items():
        real, rng = sound(data, name)[0], np.random.default_rng(0)
        yield (
            f"fold_z: mean / spread, {name}",
            f"{real['fold_z'].mean():+.2f} / {real['fold_z'].std():.2f}",
            "",
            "",
        )
        shares = " / ".join(percent(real["verdict"] == word) for word in VERDICTS)
        yield f"Real chains that are {' / '.join(VERDICTS)}, {name}", shares, "", ""
        sequences = [each.letters for each in structures]

        def foreign(trace, rng=rng, sequences=sequences):
            others = [aa for aa in sequences if len(aa) >= len(trace.xyz) and aa != trace.letters]
            return others[rng.integers(len(others))][: len(trace.xyz)] if others else trace.letters[::-1]

        chains = checked([each.with_letters(foreign(each)) for each in structures[:FEW]]).chains
        yield (
            f"Doubtful with another protein's sequence, {name}",
            percent(chains["verdict"] == "doubtful"),
            "",
            "",
        )


def z(data):
    for name, (structures, _) in data_sets(data).items():
        real = sound(data, name)[0]
        blanked = checked(blank(structures))
        for what, values in ((name, real["z"]), (f"{name}, no sequence", blanked.chains["z"])):
            cell = f"{values.mean():+.2f} / {values.std():.2f} / {values.corr(real['dssp_helix']):+.2f}"
            yield f"z: mean / spread / correlation with helix content, {what}", cell, "", ""
        yield f"Flagged, all, {name}, no sequence", percent(blanked.residues["outlier"], 2), "", ""
        shares = (real["z"] > 3, real["z"] < -3, real["better_if"] != "")
        yield (
            f"z over 3 / under -3 / called mirrored or reversed, {name}",
            " / ".join(map(percent, shares)),
            "",
            "",
        )
        damages = {
            "mirrored": lambda trace: trace.moved(trace.xyz * [1, 1, -1]),
            "reversed": lambda trace: trace.reversed().with_letters(trace.letters),
        }
        for what, damage in damages.items():
            chains = checked(list(map(damage, structures[:FEW]))).chains
            shares = (chains["z"] > 3, chains["better_if"] == what)
            cell = f"{chains['z'].median():+.1f} / {' / '.join(map(percent, shares))}"
            yield f"Chains {what}: median z / over 3 / called so, {name}", cell, "", ""
    turns = np.radians(99.5) * np.arange(150)
    helix = np.column_stack([2.28 * np.cos(turns), 2.28 * np.sin(turns), 1.51 * np.arange(150)])
    yield "z of one ideal helix of 150 residues", f"{protmml.check(helix).chains['z'].item():+.1f}", "", ""


def backbones(data):
    """Chains with no sequence. No constant was chosen on these seeds or lengths."""
    for name, (structures, _) in data_sets(data).items():
        chains = checked(blank(structures)).chains
        yield f"Doubtful with no sequence, {name}", percent(chains["verdict"] == "doubtful"), "", ""
        cell = f"{chains['fold_z'].mean():+.2f} / {chains['fold_z'].std():.2f}"
        yield f"fold_z with no sequence: mean / spread, {name}", cell, "", ""
        yield f"Far wider than usual, {name}", percent(chains["reason"].str.contains("wide")), "", ""
    cases = [
        ("scop40-markov", kind, n) for kind in ("self_avoiding", "compact") for n in (35, 50, 80, 150, 300)
    ]
    for model, kind, length in [*cases, ("scop40-spatial", "compact", 80), ("pdb-global", "compact", 80)]:
        count = 100 if model == "scop40-markov" else 40
        chains = protmml.check(
            protmml.sample(model, length, count, seed=9000 + length, **{kind: True})
        ).chains
        what = f"Doubtful, of {count} {kind} chains of {length} residues from {model}"
        yield what, percent(chains["verdict"] == "doubtful"), "", ""


def own_models(data):
    """Models that were fitted to the example. The peer is the ready-made model of that kind."""
    domains = data_sets(data)["CATH"][0]
    for kind in ("kent", "markov", "markov-sequence", "spatial"):
        models = protmml.fit_null(EXAMPLE_CHAINS, kind), f"scop40-{kind}"
        shares = (percent(checked(domains, model).chains["verdict"] == "doubtful") for model in models)
        yield f"CATH domains that are doubtful under a user's {kind} model", *shares, ""


def speed(_data):
    with tempfile.TemporaryDirectory() as folder, tarfile.open(CATH) as archive:
        archive.extractall(folder, filter="data")
        ours = timed(lambda: protmml.check(folder), 2)[1]
        theirs = timed(lambda: protmml.score(DEFAULT_MODEL, folder), 2)[1]
    yield (
        "CPU time to check the CATH files",
        f"{ours:.1f} s",
        f"`score` {theirs:.1f} s",
        f"{ours / theirs:.1f}",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_parts(
        __doc__,
        [secondary, outliers, swings, register, verdicts, z, backbones, own_models, speed],
        None,
        "the folder of the run",
    )
