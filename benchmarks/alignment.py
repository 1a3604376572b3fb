"""`protmml align` beside Debian's `tm-align`: `python -m benchmarks.alignment`."""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import protmml
from benchmarks._table import SHARED, print_parts
from protmml._threads import threads
from protmml.alignment.aligner import ready_aligner
from protmml.alignment.shapes import in_own_frame
from protmml.markov.emissions.autoregressive_kent import AutoregressiveKent
from protmml.null.network.adjusted import ADJUSTMENTS, AdjustableStates, AdjustedMixture
from protmml.report.align.text import alignment_columns
from protmml.structures import Chains, ReadOptions, read_structures
from protmml.structures.chains import amino_acid_letters
from protmml.structures.geometry import TYPICAL_STEP
from scripts import train_aligner
from scripts.aligner import data as scop
from scripts.aligner.code import RELATED, fit_likelihood
from scripts.aligner.examples import Examples
from scripts.aligner.matching import fit_matching

SEED = 2027
_MOST_OF_A_SUPERFAMILY = 100  # pairs
_SHARES = (0.05, 0.01, 0.001)  # of unrelated pairs that pass
# A child inherits its parent's peak memory, so a small process stands between.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)
_domains = cache(scop.read_domains)


class Run(NamedTuple):
    """What a program gave for some pairs."""

    table: pd.DataFrame  # with `tm_first` and `tm_second`
    matches: list  # a (k, 2) array for each pair
    seconds: float  # of CPU
    megabytes: float | None = None


def _call(*words):
    """Return a program's output and its CPU seconds."""
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    assert status == 0, words
    return output, usage.ru_utime + usage.ru_stime


def _matches_of(first, second):
    """Return the matches of two rows of an alignment."""
    is_residue = np.array([list(first), list(second)]).T != "-"
    return (is_residue.cumsum(axis=0) - 1)[is_residue.all(axis=1)]


def _tm_align(first, second, *options):
    output, seconds = _call("TMalign", first, second, *options)
    rows = output.partition('(":" denotes')[2].splitlines()
    return (list(map(float, re.findall(r"TM-score= (\S+)", output))), _matches_of(rows[1], rows[3]), seconds)


def _write(chain, path):
    protmml.write_structure(chain.xyz, path, amino_acid_letters(chain.sequence))
    return path


@contextmanager
def _as_files(pairs):
    """Yield a temporary folder, and the pairs of chains as files in its subfolder `chains`."""
    with tempfile.TemporaryDirectory() as name:
        chains = dict.fromkeys(chain for pair in pairs for chain in pair)
        files = {chain: _write(chain, Path(name, "chains", f"c{k}.pdb")) for k, chain in enumerate(chains)}
        yield Path(name), [(files[a], files[b]) for a, b in pairs]


def _run_ours(folder, files):
    listed, table, fasta = folder / "listed.tsv", folder / "pairs.tsv", folder / "pairs.fasta"
    listed.write_text("first\tsecond\n" + "".join(f"{a.stem}\t{b.stem}\n" for a, b in files))
    options = ["--pairs", listed, "-o", table, "--fasta", fasta, "--cores", "1"]
    command = [sys.executable, "-m", "protmml", "align", folder / "chains", *options]
    megabytes, seconds = _call(sys.executable, "-c", _MEASURE, *command)
    lines = fasta.read_text().splitlines()
    matches = list(map(_matches_of, lines[1::4], lines[3::4]))
    return Run(pd.read_csv(table, sep="\t"), matches, seconds, float(megabytes))


def _run_peer(files):
    scores, matches, seconds = zip(*(_tm_align(*pair) for pair in files), strict=True)
    return Run(pd.DataFrame(scores, columns=["tm_first", "tm_second"]), matches, sum(seconds))


def _run_both(pairs):
    """Return our `Run` and TM-align's, for pairs of chains that are given to both as files."""
    with _as_files(pairs) as (folder, files):
        return _run_ours(folder, files), _run_peer(files)


def _row(what, ours, peer, pattern):
    return (
        what,
        format(ours, pattern),
        "" if peer is None else format(peer, pattern),
        f"{ours / peer:.2f}" if peer else "",
    )


def _time_row(what, ours, peer):
    return _row(
        f"{what}: CPU ms a pair", *(1000 * run.seconds / len(run.table) for run in (ours, peer)), ".1f"
    )


def _remote_relatives(domains, count, rng, most=_MOST_OF_A_SUPERFAMILY):
    """Draw pairs that share a superfamily but not a family, with at most `most` to choose from in each."""
    pairs = [rng.permutation(own[is_remote])[:most] for own, is_remote in scop.pairs_by_superfamily(domains)]
    return rng.permutation(np.concatenate(pairs))[:count].tolist()


def _held_out(domains, shortest, longest):
    return domains[domains["held_out"] & domains["residues"].between(shortest, longest)]


def _found(relatives, unrelated, share):
    return np.mean(relatives > np.quantile(unrelated, 1 - share))


def _chain_pairs(domains, draws, unrelated):
    return [tuple(domains["chain"][pair]) for group in [*draws.values(), unrelated] for pair in group]


def _detection_rows(draws, ours, peer, shares):
    """Yield the rows from both programs' tables, which have the named draws and then the unrelated pairs."""
    stops = np.cumsum(list(map(len, draws.values())))
    savings, p = (np.split(ours[name].to_numpy(), stops) for name in ("saving", "p"))
    scores = np.split(peer.mean(axis=1).to_numpy(), stops)
    for k, (name, draw) in enumerate(draws.items()):
        for share in shares:
            found = (_found(each[k], each[-1], share) for each in (savings, scores))
            yield _row(f"{len(draw):,} {name} found, when {share:.1%} of unrelated pairs pass", *found, ".1%")
        yield _row("Those that save bits", np.mean(savings[k] > 0), None, ".1%")
    yield _row(f"{len(p[-1]):,} unrelated pairs that save bits", np.mean(savings[-1] > 0), None, ".2%")
    for level in (0.5, 0.1, 0.01, 0.001):
        yield _row(f"Those with p < {level}", np.mean(p[-1] < level), None, ".2%")


def _detection(domains, draws, unrelated, shares):
    """Yield the rows for some draws of relatives, by name, against one draw of unrelated pairs."""
    ours, peer = _run_both(_chain_pairs(domains, draws, unrelated))
    yield from _detection_rows(draws, ours.table, peer.table, shares)
    yield _time_row("All of them", ours, peer)
    yield _row("Peak memory in MB", ours.megabytes, None, ".0f")


def _both_draws(domains, rng):
    return {
        "relatives": _remote_relatives(domains, 1500, rng),
        "relatives with no limit on a superfamily": _remote_relatives(domains, 1000, rng, None),
    }


def relatives(data):
    domains, rng = _held_out(_domains(data), 60, 256), np.random.default_rng(SEED)
    yield from _detection(
        domains, _both_draws(domains, rng), scop.draw_unrelated(domains, 4000, rng), _SHARES
    )


def other_folds(data):
    """Hold out folds on which no setting was chosen, and train the whole aligner again without them."""
    domains, rng = _domains(data), np.random.default_rng(SEED)
    folds = rng.permutation(np.unique(domains["fold"][~domains["held_out"]]))
    domains = domains.assign(held_out=domains["fold"].isin(folds[: len(folds) // 4]))
    tested = _held_out(domains, 60, 256)
    draws = _both_draws(tested, rng)
    pairs = _chain_pairs(tested, draws, scop.draw_unrelated(tested, 10_000, rng))
    with threads(1):
        aligner = train_aligner.train_without_held_out(domains, scop.read_expert_pairs(data))
        prepared = cache(aligner.prepare)
        found = (aligner.align(*map(prepared, pair)) for pair in pairs)
        ours = pd.DataFrame([{"saving": each.saving, "p": each.p} for each in found])
    with _as_files(pairs) as (_, files):
        peer = _run_peer(files)
    yield from _detection_rows(draws, ours, peer.table, _SHARES)


def small(data):
    domains, rng = _held_out(_domains(data), 20, 59), np.random.default_rng(SEED)
    pairs = np.concatenate([own for own, _ in scop.pairs_by_superfamily(domains)])
    draws = {"small relatives of any family": rng.permutation(pairs)[:500].tolist()}
    yield from _detection(domains, draws, scop.draw_unrelated(domains, 2000, rng), (0.05, 0.01))


def _f1(found, right):
    return 2 * len({*map(tuple, found.tolist())} & {*map(tuple, right.tolist())}) / (len(found) + len(right))


def experts(data):
    pairs, shipped, rng = scop.read_expert_pairs(data), ready_aligner(), np.random.default_rng(SEED)
    ours, peer = _run_both([(pair.first, pair.second) for pair in pairs])
    parts, crossed = rng.permutation(len(pairs)) % 5, {}
    with threads(1):
        for part in range(5):
            others = [pair for pair, own in zip(pairs, parts, strict=True) if own != part]
            aligner = replace(shipped, matching=fit_matching(others, shipped.embedding, 400, rng))
            for k in np.flatnonzero(parts == part):
                crossed[k] = aligner.align(aligner.prepare(pairs[k].first), aligner.prepare(pairs[k].second))
    is_unseen = scop.in_held_out_folds(pairs, _domains(data))
    for collection in ("malidup", "malisam"):
        own = np.flatnonzero([pair.collection == collection for pair in pairs])
        for what, places, matches in (
            ("in five-fold cross-validation", own, {k: each.matches for k, each in crossed.items()}),
            ("that the shipped weights never saw", own[is_unseen[own]], ours.matches),
        ):
            scores = (
                np.mean([_f1(each[k], pairs[k].matches) for k in places]) for each in (matches, peer.matches)
            )
            yield _row(f"F1 on {len(places)} {collection.upper()} pairs {what}", *scores, ".3f")
    right = np.concatenate(
        [(x.matches[:, None] == pairs[k].matches).all(axis=2).any(axis=1) for k, x in crossed.items()]
    )
    confidence = np.concatenate([each.confidence for each in crossed.values()])
    for low, high in (0, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1):
        share = right[(confidence > low) & (confidence <= high)].mean()
        yield _row(f"Matches that are right, at a confidence of {low} to {high}", share, None, ".0%")


def tm_scores(data):
    domains, rng, errors = _held_out(_domains(data), 30, 400), np.random.default_rng(SEED), []
    with tempfile.TemporaryDirectory() as name:
        for pair in _remote_relatives(domains, 100, rng) + scop.draw_unrelated(domains, 100, rng):
            chains, fasta = list(domains["chain"][pair]), Path(name, "ours.fasta")
            files = [_write(chain, Path(name, f"{k}.pdb")) for k, chain in enumerate(chains)]
            found = protmml.align(*files)
            columns = alignment_columns(found.matches, *(len(chain.xyz) for chain in chains))
            fasta.write_text("".join(f">\n{''.join(np.where(rows < 0, '-', 'A'))}\n" for rows in columns.T))
            errors.append(np.subtract((found.tm_first, found.tm_second), _tm_align(*files, "-I", fasta)[0]))
    yield _row("TM-score less TM-align's for the same matches: mean", np.mean(errors), None, ".4f")
    yield _row("The largest difference", np.abs(errors).max(), None, ".4f")


def _joined(domains, turn=None):
    """Return domains as one chain, each placed clear of the last. `turn` swings all but the first."""
    xyz = domains[0].xyz
    for domain in domains[1:]:
        outwards, inwards = xyz[-1] - xyz.mean(axis=0), domain.xyz.mean(axis=0) - domain.xyz[0]
        rotation = (turn or Rotation.identity()) * Rotation.align_vectors(outwards, inwards)[0]
        start = xyz[-1] + TYPICAL_STEP * outwards / np.linalg.norm(outwards)
        xyz = np.vstack([xyz, rotation.apply(domain.xyz - domain.xyz[0]) + start])
    return Chains.from_coordinates(xyz, np.concatenate([domain.sequence for domain in domains]))


def hinges(data):
    domains, rng = _held_out(_domains(data), 80, 200), np.random.default_rng(SEED)
    twos = [list(domains["chain"][pair]) for pair in scop.draw_unrelated(domains, 60, rng)]
    for degrees in 15, 60:
        axes = Rotation.random(len(twos), rng).apply([np.radians(degrees), 0, 0])
        pairs = [
            (_joined(two), _joined(two, Rotation.from_rotvec(x))) for two, x in zip(twos, axes, strict=True)
        ]
        runs, residues = _run_both(pairs), sum(len(pair[0].xyz) for pair in pairs)
        shifts = [np.diff(np.concatenate(run.matches)).ravel() for run in runs]
        yield _row(
            f"Hinge of {degrees}°: residues matched rightly",
            *(np.sum(x == 0) / residues for x in shifts),
            ".0%",
        )
        yield _row("Matched wrongly", *(np.sum(x != 0) / residues for x in shifts), ".1%")
        yield _row("Pairs that save bits", np.mean(runs[0].table["saving"] > 0), None, ".0%")


def long(data):
    domains, rng = _held_out(_domains(data), 200, 300), np.random.default_rng(SEED)
    for count, parts in (30, 4), (2, 8):
        chains = [_joined(rng.choice(domains["chain"], parts, replace=False)) for _ in range(count)]
        ours, peer = _run_both(list(zip(chains[::2], chains[1::2], strict=True)))
        yield _time_row(
            f"{count // 2} pairs of {np.mean([len(x.xyz) for x in chains]):,.0f} residues", ours, peer
        )
        yield _row("Peak memory in MB", ours.megabytes, None, ".0f")


def real_files(data):
    structures = read_structures(data / "cath-domains.tar.xz", ReadOptions(keep_short=True))
    chains = Chains.from_structures(structures).split()
    aligner, rng = ready_aligner(), np.random.default_rng(SEED)
    with threads(1):
        prepared = list(map(aligner.prepare, chains))

        def against(move):
            return np.array(
                [
                    aligner.align(x, aligner.prepare(y.moved(move(y.xyz)))).saving
                    for x, y in zip(prepared, chains, strict=True)
                ]
            )

        pairs = [rng.choice(len(chains), 2, replace=False) for _ in range(1500)]
        found = [aligner.align(prepared[a], prepared[b]) for a, b in pairs]
        yield _row(
            "CATH domains of different superfamilies that save bits",
            np.mean([x.saving > 0 for x in found]),
            None,
            ".2%",
        )
        for level in 0.1, 0.01:
            yield _row(f"Those with p < {level}", np.mean([x.p < level for x in found]), None, ".2%")
        yield _row(
            "Domains that save bits given their mirror image", np.mean(against(np.negative) > 0), None, ".2%"
        )
        noisy = against(lambda xyz: xyz + rng.normal(0, 0.1, xyz.shape))
        yield _row("Given themselves with 0.1 Å of noise", np.mean(noisy > 0), None, ".2%")
        for what, hand, noise in ("are mirrored", -1, 0), ("have 0.4 Å of noise", 1, 0.4):
            odd = [aligner.prepare(x.moved(rng.normal(hand * x.xyz, noise))) for x in chains]
            savings = np.array([aligner.align(odd[a], odd[b]).saving for a, b in pairs])
            yield _row(
                f"Different superfamilies that save bits, if both {what}", np.mean(savings > 0), None, ".2%"
            )


class _Unadjusted(NamedTuple):
    """A poorer null: the Markov model of a network, or a mixture's components with fixed `weights`."""

    states: AdjustableStates
    network: object = None
    weights: object = None

    def mixtures(self, chain):
        zeros = np.zeros((ADJUSTMENTS, len(chain), self.states.table.shape[1]), np.float32)
        if self.network:
            for rows, mixture in self.network.mixtures(chain):
                yield rows, mixture._replace(adjustments=np.zeros_like(mixture.adjustments))
        else:
            predictions = np.tile(self.weights, (len(chain), 1)).astype(np.float32)
            yield slice(None), AdjustedMixture(self.states, predictions, np.hstack(zeros[:2]), zeros)


def nulls(data):
    shipped, rng, domains = ready_aligner(), np.random.default_rng(SEED), _domains(data)
    test = _held_out(domains, 60, 256)
    trained = domains[~domains["held_out"] & domains["residues"].between(*train_aligner.TRAINED_LENGTHS)]
    groups = (
        scop.draw_relatives(trained, 10, rng),
        _remote_relatives(test, 700, rng),
        scop.draw_unrelated(test, 2000, rng),
    )
    chains = {
        key: in_own_frame(domains["chain"][key]) for key in set(np.concatenate(groups).ravel().tolist())
    }
    kent = protmml.load_null("scop40-kent").mixture
    choices = {
        "scop40-kent": _Unadjusted(
            AdjustableStates.of(AutoregressiveKent.unturned(kent.params, 1)), weights=kent.weights
        ),
        "scop40-markov": _Unadjusted(shipped.null.states, shipped.null),
        "scop40-spatial": shipped.null,
        "pdb-global": protmml.load_null("pdb-global").network,
    }
    found = None
    for name, null in choices.items():
        with threads(1):
            maker = Examples(replace(shipped, null=null), chains)
            # The search owes nothing to the null, so its poses serve for all.
            found = found or [[maker.of(*pair, RELATED) for pair in group] for group in groups]
            examples, *tested = (
                [
                    x._replace(first=maker.sides[a], second=maker.sides[b])
                    for x, (a, b) in zip(own, group, strict=True)
                ]
                for own, group in zip(found, groups, strict=True)
            )
            code = fit_likelihood(examples, shipped.centres, 600, rng)
            related, unrelated = (np.array(maker.savings(code, group)) for group in tested)
        yield _row(f"{name}: unrelated pairs that save bits", np.mean(unrelated > 0), None, ".2%")
        yield _row("Relatives that save bits", np.mean(related > 0), None, ".0%")
        yield _row(
            "Relatives found, when 1% of unrelated pairs pass", _found(related, unrelated, 0.01), None, ".0%"
        )


if __name__ == "__main__":
    parts = [relatives, other_folds, experts, tm_scores, small, long, hinges, real_files, nulls]
    print_parts(__doc__, parts, SHARED / "data", "the folder of the SCOP tables and the alignments")
