import numpy as np
import pytest
from numpy.testing import assert_allclose

import protmml
from protmml.null.files import load_null
from protmml.null.scoring.inputs import inputs_of
from protmml.null.scoring.tables import scored_batches
from protmml.report.frames import MOST_SERIES, FrameScores, Series
from protmml.structures import ReadOptions

RESIDUES = np.array(["9", "10", "10A"])


def test_a_long_series_is_averaged_into_columns():
    bits, series = np.random.default_rng(0).normal(25, 2, (2500, 3)), Series()
    bits[:4, 0] = np.nan  # a residue that the first frames lack
    for frame, row in enumerate(bits):
        series.add(frame + 1, 10.0 * frame, RESIDUES[~np.isnan(row)], row[~np.isnan(row)])
    residues, means = series.map()
    assert residues == RESIDUES.tolist() and series.width == 4
    assert_allclose(means, bits.reshape(-1, 4, 3).mean(axis=1).T)
    assert_allclose(series.means, np.nanmean(bits, axis=1))


@pytest.mark.parametrize(
    ("times", "places", "label"),
    [
        ([0, 5, 20], [0, 5, 20], "time (ps)"),
        ([0, 500, 2000], [0, 0.5, 2], "time (ns)"),
        ([0, 5, 0], [1, 2, 4], "frame"),  # runs that were joined
        ([np.nan] * 3, [1, 2, 4], "frame"),
    ],
)
def test_the_axis_is_time_if_time_goes_up(times, places, label):
    scores = FrameScores()
    chains = [("md", "A", model, RESIDUES, np.full(3, 20.0 + model)) for model in (1, 2, 4)]
    scores.add(chains, {("md", model): time for model, time in zip((1, 2, 4), times, strict=True)})
    top, bottom, _ = scores.figure().axes
    assert_allclose(top.lines[0].get_xydata().T, [places, [21, 22, 24]])
    assert bottom.get_xlabel() == label


def test_only_the_first_chains_with_several_frames_are_kept():
    scores, bits = FrameScores(), np.ones(3)
    chains = [(f"md{i}", "A", model, RESIDUES, bits) for i in range(MOST_SERIES + 1) for model in (1, 2)]
    scores.add([("single", "A", 1, RESIDUES, bits), *chains], {})
    assert [name for name, _ in scores.series] == [f"md{i}" for i in range(MOST_SERIES)]
    assert not scores.is_complete


def test_a_table_of_directions_gives_the_map_of_its_frames():
    model = load_null("scop40-kent")
    xyz = protmml.sample(model, 12, 3, seed=0)
    for source in (xyz, protmml.directions(xyz), protmml.directions(xyz).drop(columns="residue")):
        scores = FrameScores()
        for _, scored in scored_batches(model, inputs_of(source, ReadOptions())):
            scores.add(scored.by_chain(), {})
        (series,) = scores.series.values()
        assert series.map()[0] == list(map(str, range(4, 13)))
        assert_allclose(series.map()[1], protmml.bits(model, xyz)[:, 3:].T)
