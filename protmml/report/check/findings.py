"""Put the results of `protmml check` into words. Copies of a chain, and its models, are reported once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protmml.checking import VERDICTS
from protmml.checking.confidence import CONFIDENT
from protmml.checking.copies import identities
from protmml.checking.faults import Cause
from protmml.checking.outliers import OUTLIER_P
from protmml.checking.regions import CheckedChain
from protmml.checking.unjudged import Unjudged
from protmml.checking.verdict import NOT_CHECKED, Verdict
from protmml.report.check.places import Place, places_in
from protmml.structures.problems import counted

MOST_CHAINS = 24  # that are drawn, not counting their copies and models
_NAMED = 6  # copies or models that are named in one phrase


def format_z(z: float) -> str:
    """Return z with its sign, or nothing for NaN."""
    return "" if np.isnan(z) else f"{z:+z.1f}"


def chain_name(*copies: CheckedChain) -> str:
    """Return the file, the id and any model number of a chain, or of its copies."""
    row = copies[0].labels
    return f"{row['domain']}, {_named(list(copies), 'chain')}" + f", model {row['model']}" * bool(
        row["has_models"]
    )


def figures(chain: CheckedChain) -> str:
    """Return a chain's main numbers as a phrase. All but the radius leave out unsure residues."""
    facts = chain.verdict.facts
    expected = f"a real chain this long has {OUTLIER_P * facts.residues:.1f}"
    parts = [
        counted(facts.residues, "confident residue" if facts.unsure else "residue"),
        f"{counted(facts.outliers, 'outlier')} ({expected})",
        *(f"{name} = {z}" for name in ("z", "fold_z") if (z := format_z(getattr(facts, name)))),
        f"radius {chain.radius:.1f} Å",
    ]
    return ", ".join(parts)


def _named(chains: list[CheckedChain], label: str) -> str:
    """Return a phrase such as "chains A, B" or "model 3"."""
    names = ", ".join(str(each.labels[label]) for each in chains[:_NAMED])
    more = f" and {len(chains) - _NAMED:,} more" * (len(chains) > _NAMED)
    return f"{label}{'s' * (len(chains) > 1)} {names}{more}"


def _tally(verdicts: Counter[str]) -> str:
    return ", ".join(f"{verdicts[word]:,} {word}" for word in reversed(VERDICTS) if verdicts[word])


@dataclass(frozen=True, eq=False)
class Finding:
    """What is reported once: a chain, its copies with the same findings, or its models in an ensemble."""

    chains: list[CheckedChain]

    @cached_property
    def models(self) -> list[CheckedChain]:
        """Each model, the most doubtful first. Of copies in one model, the most doubtful stands for all."""
        ranked = sorted(self.chains, key=lambda chain: chain.verdict.rank, reverse=True)
        return [copies[0] for copies in _grouped(ranked, lambda chain: chain.labels["model"])]

    @property
    def worst(self) -> CheckedChain:
        """The chain that is shown first."""
        return self.models[0]

    @property
    def is_ensemble(self) -> bool:
        """Whether the chains are models of one chain."""
        return len(self.models) > 1

    @property
    def name(self) -> str:
        """The file, and the chains or the number of models."""
        row = self.worst.labels
        if self.is_ensemble:
            return f"{row['domain']}, chain {row['chain']}, {len(self.models):,} models"
        return chain_name(*self.chains)

    @property
    def tally(self) -> str:
        """How many of the models have each verdict, and which is the worst."""
        tally = _tally(Counter(model.verdict.word for model in self.models))
        return f"{tally}. The worst is model {self.worst.labels['model']}"

    @cached_property
    def places(self) -> list[Place]:
        """What to look at, in any of the models."""
        return places_in(self.models)


class Listed(NamedTuple):
    """What is kept of every chain, for the page's table."""

    name: str
    source: str
    domain: str
    verdict: Verdict
    causes: str = ""  # of the residues that were judged
    radius: float = np.nan  # in Å
    is_judged: bool = True

    @classmethod
    def of(cls, chain: CheckedChain) -> "Listed":
        """Return a chain's entry."""
        row, residues = chain.labels, chain.residues
        causes = Cause(int(np.bitwise_or.reduce(residues.causes[~(residues.plddt < CONFIDENT)])))
        return cls(chain_name(chain), row["source"], row["domain"], chain.verdict, causes.names, chain.radius)


def _grouped(
    chains: Iterable[CheckedChain], key: Callable[[CheckedChain], Hashable]
) -> list[list[CheckedChain]]:
    groups = defaultdict(list)
    for chain in chains:
        groups[key(chain)].append(chain)
    return list(groups.values())


def _findings(chains: list[CheckedChain]) -> list[Finding]:
    """Group the models of each chain, and then the single chains that are copies with the same findings."""

    def found(chain: CheckedChain) -> Hashable:
        regions = sorted((each.first, each.last, each.why, each.shift) for each in chain.regions)
        return chain.labels["model"], chain.verdict.word, chain.verdict.reason, *regions

    groups = []
    for alike in _grouped(chains, lambda chain: (chain.labels["domain"], *identities(chain.chain))):
        by_chain = _grouped(alike, lambda chain: chain.labels["chain"])
        singles = [models[0] for models in by_chain if len(models) == 1]
        groups += [models for models in by_chain if len(models) > 1]
        groups += [singles] if len(singles) == 1 else _grouped(singles, found)
    return list(map(Finding, groups))


class CheckSummary:
    """The verdict on any number of chains, and the findings on the few that are most doubtful.

    A file that is checked alone keeps all its findings, so that there is a way to see any chain drawn.
    """

    def __init__(self, most: int) -> None:
        self.most = most
        self.worst: list[Finding] = []  # the most doubtful first
        self.chains: list[Listed] = []
        self.verdicts: Counter[str] = Counter()
        self.findings = 0

    def add(self, chains: list[CheckedChain], unjudged: list[Unjudged]) -> None:
        """Count the chains of some more structures, and what could not be judged of them."""
        findings = _findings(chains)
        self.findings += len(findings)
        self.chains += map(Listed.of, chains)
        self.chains += [Listed(u.name, u.source, u.domain, u.verdict, is_judged=False) for u in unjudged]
        self.verdicts.update(
            [each.verdict.word for each in chains] + [each.verdict.word for each in unjudged]
        )
        self.worst = sorted(self.worst + findings, key=lambda each: each.worst.verdict.rank, reverse=True)
        if len({finding.worst.labels["source"] for finding in self.worst}) > 1:
            del self.worst[self.most :]

    @property
    def ranked(self) -> list[Listed]:
        """Every chain, and all that could not be judged, the most doubtful first."""
        return sorted(self.chains, key=lambda each: each.verdict.rank, reverse=True)

    @property
    def totals(self) -> str:
        """The totals in a few sentences."""
        facts = [each.verdict.facts for each in self.chains if each.is_judged]
        residues, outliers = sum(each.residues for each in facts), sum(each.outliers for each in facts)
        sentences = [f"{counted(len(self.chains), 'chain')}: {_tally(self.verdicts)}."]
        if unjudged := len(self.chains) - len(facts):
            sentences.append(f"That includes {unjudged:,} that could not be judged.")
        if residues:
            rates = f"{outliers / residues:.1%}; real chains have {OUTLIER_P:.1%}"
            sentences.append(
                f"{counted(residues, 'residue')} judged, {counted(outliers, 'outlier')} ({rates})."
            )
        return " ".join(sentences)


def verdict_lines(summary: CheckSummary, findings: int = 5, regions: int = 5) -> list[str]:
    """Return the lines for the terminal: the most doubtful chains' verdicts and worst regions."""
    lines = [summary.totals] * (len(summary.chains) > 1)
    unjudged = [each for each in summary.ranked if not each.is_judged]
    for each in unjudged[:findings]:
        lines += [f"{each.name}: not judged", f"  {each.verdict.word.capitalize()}. {each.verdict.sentences}"]
    if len(unjudged) > findings:
        lines.append(f"{len(unjudged) - findings:,} more could not be judged: see --output or --report")
    if summary.findings > findings:
        lines.append(f"The {findings} most doubtful{' of those that were judged' * bool(unjudged)}:")
    for finding in summary.worst[:findings]:
        verdict, shown = finding.worst.verdict, finding.places[:regions]
        lines.append(f"{finding.name}: {f'{finding.tally}: ' * finding.is_ensemble}{figures(finding.worst)}")
        lines.append(f"  {verdict.word.capitalize()}. {verdict.sentences}")
        cells = [
            (
                place.label,
                place.p and f"p = {place.p}",
                place.why,
                place.culprit and f"likeliest {place.culprit}",
                f"in {_named(place.models, 'model')}" * finding.is_ensemble,
            )
            for place in shown
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row, place in zip(cells, shown, strict=True):
            padded = filter(None, map(str.ljust, row, widths))
            lines.append(f"    {'  '.join([*padded, place.region.detail])}".rstrip())
        if len(finding.places) > regions:
            lines.append(f"    and {len(finding.places) - regions:,} more: see --regions or --report")
    return [*lines, NOT_CHECKED]
