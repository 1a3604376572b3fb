import numpy as np

from protmml.storage import checkpoints


def test_the_first_state_is_saved_and_later_ones_only_after_a_while(tmp_path, monkeypatch):
    checkpoint, saved = checkpoints.CheckpointFile(tmp_path / "search", "key", seconds_apart=2), []
    for now in 0, 1, 2, 3, 10:
        monkeypatch.setattr(checkpoints.time, "monotonic", lambda now=now: now)
        checkpoint.save({"at": np.array(now)})
        saved.append(int(checkpoint.load()["at"]))
    assert saved == [0, 0, 2, 2, 10]
