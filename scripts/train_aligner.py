"""Fit all that `protmml align` ships, and replace its file in the package. It takes ten minutes of CPU.

    python -m scripts.train_aligner DATA

DATA is the folder of the two SCOP tables and alignments.tar.xz, which docs/data.md describes. Nothing is
fitted to the held-out SCOP folds, nor to the experts' alignments of domains in them.
"""

import argparse
import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans

from protmml._threads import threads
from protmml.alignment import aligner as shipped
from protmml.alignment.aligner import Aligner
from protmml.alignment.regions import Regions
from protmml.alignment.shapes import Shape, in_own_frame
from protmml.alignment.significance import Significance
from protmml.storage.atomic import write_text
from protmml.structures import Chains
from scripts.aligner import data
from scripts.aligner.code import RELATED, fit_contrast, fit_likelihood
from scripts.aligner.embedding import learn_embedding
from scripts.aligner.examples import Examples
from scripts.aligner.matching import fit_matching
from scripts.aligner.profile import fit_profile
from scripts.aligner.significance import fit_significance

CREDIT = (
    "Fitted to ASTRAL 1.75B domains (Chandonia, Fox and Brenner; directions by P. Kasarapu, classes by the "
    "SCOP authors), and to the MALIDUP and MALISAM alignments (Cheng, Kim and Grishin, via "
    "ShintaroMinami/mican, MIT)."
)
TRAINED_LENGTHS = (30, 400)  # residues
_REGIONS = 64
_MOST_OF_A_SUPERFAMILY = 100  # pairs; with more, the networks learn the few largest by heart
# The few largest folds have cousins in other folds, and would otherwise fill the unrelated pairs.
_MINING_DAMPING, _DAMPING = 0.3, 0.6
_FEWEST_LONG = 10  # domains; the longest twelfth is drawn from again, as long pairs are rare
_NO_SIGNIFICANCE = Significance(np.zeros(6), np.zeros(6), np.zeros(1), np.zeros(1), 0.0)


def say(stage):
    print(f"{time.process_time():6.0f} s  {stage}", file=sys.stderr, flush=True)


def fit_regions(chains):
    """Return regions of the sphere that are small where these chains' directions are common."""
    vectors = np.vstack([chain.vectors for chain in chains])
    centres = (
        KMeans(_REGIONS, n_init=1, random_state=0)
        .fit(vectors[:: len(vectors) // 50_000 + 1])
        .cluster_centers_
    )
    return Regions((centres / np.linalg.norm(centres, axis=1, keepdims=True)).round(5).astype(np.float32))


def calibration_pairs(domains, count, rng):
    """Yield unrelated pairs of chains of every length. Pieces of domains stand in for the shortest."""
    long = domains.nlargest(max(len(domains) // 12, _FEWEST_LONG), "residues")
    for pair in [
        *data.draw_unrelated(domains, count, rng, _DAMPING),
        *data.draw_unrelated(long, count // 30, rng, _DAMPING),
    ]:
        chains = list(domains["chain"][pair])
        for side in np.flatnonzero(rng.random(2) < 0.12):
            size = min(int(shipped.SHORTEST * 5 ** rng.random()), len(chains[side].xyz))
            rows = rng.integers(len(chains[side].xyz) - size + 1) + np.arange(size)
            chains[side] = Chains.from_coordinates(chains[side].xyz[rows], chains[side].sequence[rows])
        yield chains


def calibrated(aligner, domains, count, rng):
    """Return the aligner with the distribution of the savings of about that many unrelated pairs."""
    savings, lengths = [], []
    for chains in calibration_pairs(domains, count, rng):
        savings.append(aligner.align(*map(aligner.prepare, chains)).saving)
        lengths.append([len(chain.xyz) for chain in chains])
    return replace(aligner, significance=fit_significance(savings, lengths))


def document_of(aligner):
    """Return the contents of the file that `Aligner.read` takes."""
    document = {"credit": CREDIT, "regions": aligner.regions.centres.astype(float).round(5).tolist()}
    for network in shipped.NETWORKS:
        matrices = getattr(aligner, network).items()
        document[network] = {
            name: np.rint(x / shipped.WEIGHT_UNIT).astype(int).tolist() for name, x in matrices
        }
    parts = aligner.significance._asdict().items()
    return document | {"significance": {name: np.round(values, 5).tolist() for name, values in parts}}


def train(domains, experts, effort=1.0):
    """Return an aligner fitted to a table of domains and some `ExpertPair`s. `effort` scales every count."""

    def scaled(count):
        return math.ceil(effort * count)

    rng, trained = np.random.default_rng(0), domains[domains["residues"].between(*TRAINED_LENGTHS)]
    chains = {key: in_own_frame(chain) for key, chain in trained["chain"].items()}
    shapes = {key: Shape.of(chain) for key, chain in chains.items()}
    relatives = data.draw_relatives(trained, _MOST_OF_A_SUPERFAMILY, rng)
    say("Learning which residues look alike")
    embedding = learn_embedding(shapes, relatives, scaled(4000), rng)
    profile = fit_profile(list(shapes.values()), scaled(2000), rng)
    say("Learning from the experts' alignments")
    matching = fit_matching(experts, embedding, scaled(400), rng)
    regions = fit_regions(chains.values())
    aligner = Aligner(shipped.ready_null(), regions, embedding, profile, matching, {}, _NO_SIGNIFICANCE)
    say("Superposing relatives")
    maker = Examples(aligner, chains)
    examples = [maker.of(*pair, RELATED) for pair in relatives]
    say("Fitting the code")
    code = fit_likelihood(examples, aligner.centres, scaled(1500), rng)
    say("Finding look-alikes")
    unrelated = data.draw_unrelated(trained, scaled(75_000), rng, _MINING_DAMPING)
    examples = maker.hard_relatives(code, examples, rng) + maker.look_alikes(code, unrelated)
    examples += maker.odd_pairs(code, relatives[: scaled(200)], unrelated[: scaled(3000)], rng)
    say("Telling relatives from look-alikes")
    code = fit_contrast(code, examples, aligner.centres, scaled(2400), rng)
    say("Calibrating p")
    rounded = Aligner.read(document_of(replace(aligner, code=code)), aligner.null)
    return calibrated(rounded, domains, scaled(10_000), rng)


def train_without_held_out(domains, experts):
    """Return an aligner fitted to the domains and the experts' pairs that are not in held-out folds."""
    is_held_out = data.in_held_out_folds(experts, domains)
    experts = [pair for pair, is_held in zip(experts, is_held_out, strict=True) if not is_held]
    return train(domains[~domains["held_out"]], experts)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of the data")
    parser.add_argument("-o", "--output", type=Path, default=shipped.WEIGHTS, help="another file to write")
    arguments = parser.parse_args()
    domains, experts = data.read_domains(arguments.data), data.read_expert_pairs(arguments.data)
    with threads(1):
        aligner = train_without_held_out(domains, experts)
    write_text(arguments.output, json.dumps(document_of(aligner), separators=(",", ":")) + "\n")
    say(f"Wrote {arguments.output}")


if __name__ == "__main__":
    main()
