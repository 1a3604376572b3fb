"""What the checks know of each residue: its surprise under a null model, its amino acid and its shape."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from protmml._arrays import Floats, Ints
from protmml.checking.displacement import displacement_bits
from protmml.checking.handedness import in_own_hand, is_d, is_d_chain
from protmml.checking.partners import among_partners
from protmml.checking.profiler import ready_profiler
from protmml.markov.model import HiddenMarkov
from protmml.mixture.message import BIT
from protmml.null.environment import Environment
from protmml.null.files import load_null
from protmml.null.kinds.markov import MarkovNull
from protmml.null.model import NullModel
from protmml.null.secondary import ready_labeller
from protmml.ready_made import shipped_models
from protmml.structures.chains import AMINO_ACIDS, UNKNOWN, Chains


def _with_other_hand_as_glycine(chains: Chains) -> Chains:
    """Treat a D-amino acid in an L chain, or the reverse, as glycine, which can bend either way."""
    is_other = (is_d(chains) != is_d_chain(chains)[chains.chain]) & (chains.sequence != UNKNOWN)
    return chains.with_sequence(np.where(is_other, AMINO_ACIDS.index("G"), chains.sequence))


@cache
def _without_context() -> MarkovNull:
    model = load_null(shipped_models()["scop40-markov"])
    assert isinstance(model, MarkovNull)
    return model


def _surprises(
    log_density: Callable[[Chains], Floats], sees_assembly: bool, chains: Chains, environment: Environment
) -> Floats:
    """Return the (n, ...) surprises of a function that gives (directions, ...) log densities."""

    def logs_in(each: Environment) -> Floats:
        seen, is_own = (
            among_partners(each, chains.sequence)
            if sees_assembly
            else (each.chains.with_sequence(chains.sequence), slice(None))
        )
        found = log_density(seen)
        logs = np.full((len(seen.sequence), *found.shape[1:]), np.nan)
        logs[seen.placed] = found
        return logs[is_own]

    return -(in_own_hand(environment, logs_in) + np.log(4 * np.pi)) / BIT


def surprises(model: NullModel, chains: Chains, environment: Environment | None = None) -> Floats:
    """Return -log2 4πf(x) for the direction that places each atom, (n,), or NaN where there is none.

    That is the cost in bits beyond the uniform model's, so it is negative for most real residues. Give the
    chains' `environment` if it is at hand, to save finding their neighbours again.
    """
    return _surprises(model.log_density, model.sees_assembly, chains, environment or Environment(chains))


def baseline_surprises(chains: Chains) -> Floats:
    """Return the `surprises` under a quick model that sees neither neighbours nor sequence."""
    return surprises(_without_context(), chains)


def _is_baseline(markov: HiddenMarkov) -> bool:
    """Return whether a Markov model is that of `baseline_surprises`, to within the rounding of a file."""
    ours, theirs = (
        (each.emissions.params, each.emissions.coefficients, each.transitions.matrix)
        for each in (_without_context().markov, markov)
    )
    return all(a.shape == b.shape and np.allclose(a, b, atol=1e-7) for a, b in zip(ours, theirs, strict=True))


def _with_baseline(model: NullModel, chains: Chains, environment: Environment) -> tuple[Floats, Floats]:
    """Return the `surprises` and the `baseline_surprises`, in one pass if the model adjusts the baseline."""
    if not model.network or not _is_baseline(model.network.markov):
        return surprises(model, chains, environment), baseline_surprises(chains)
    both = _surprises(model.network.log_densities, model.sees_assembly, chains, environment)
    return both[:, 0], both[:, 1]


@dataclass(frozen=True, eq=False)
class Evidence:
    """The n residues of some chains, under one null model."""

    chains: Chains
    environment: Environment
    secondary: Floats  # (n, 3) probabilities of helix, strand and coil
    displacement: Floats  # (n,) log2 odds that the atom is displaced
    log_odds: Floats  # (n, 20) in bits, of each amino acid at the atom
    baseline: Floats  # (n,) `baseline_surprises`
    surprise: Floats  # (n,) `surprises` under the model itself
    has_context: bool  # whether the model sees neighbours or sequence

    @classmethod
    def gather(cls, model: NullModel, chains: Chains) -> Self:
        """Return the evidence on labelled chains."""
        chains, environment = _with_other_hand_as_glycine(chains), Environment(chains)
        networks = ready_labeller().probabilities, displacement_bits, ready_profiler().log_odds
        secondary, displacement, log_odds = (in_own_hand(environment, each) for each in networks)
        # This comes last, since a thread that has run out of batches can help with it.
        surprise, baseline = _with_baseline(model, chains, environment)
        has_context = model.network is not None
        return cls(chains, environment, secondary, displacement, log_odds, baseline, surprise, has_context)

    def under(self, model: NullModel) -> Self:
        """Return the evidence on the same residues under another model."""
        return replace(
            self,
            surprise=surprises(model, self.chains, self.environment),
            has_context=model.network is not None,
        )

    def without_sequence(self, model: NullModel) -> Self:
        """Return the evidence on the same atoms, with every amino acid unknown."""
        return replace(self, chains=self.chains.without_sequence()).under(model)

    @property
    def aa(self) -> Ints:
        """Each residue's amino-acid code, (n,)."""
        return self.chains.sequence

    def around(self, values: NDArray, offsets: Iterable[int], missing: float = 0) -> NDArray:
        """Return `values` at `offsets` along the chain, (n, offsets, ...), or `missing` past an end."""
        rows = self.environment.along(np.arange(len(self.aa)), offsets)
        taken = values[rows]
        taken[rows < 0] = missing
        return taken
