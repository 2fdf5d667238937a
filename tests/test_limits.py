"""A config past a limit is refused before the memory is taken."""

import tracemalloc

import numpy as np
import pytest
from support import studies, synthetic

from eegtransfer import InputError
from eegtransfer.config.loading import Config

LAB = "datasets: {lab: {files: '{subject}.npz', classes: [a, b]}}\n"
ALIASES = "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))
GRID = ", ".join(
    f"{key}: {list(range(1, 41))}" for key in ("ridge", "mmd_weight", "k", "target_weight")
)


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 x\n" + ALIASES,
        "seed: " + "[" * 5000 + "]" * 5000,
        "#" * 2_000_000,
        LAB + f"studies: {{s: {{datasets: lab, methods: {{method: TS-RCSP-wAR, {GRID}}}}}}}",
        LAB.replace("[a, b]", str(list(range(5000)))) + "studies: {s: {datasets: lab}}",
    ],
    ids=["aliases", "nesting", "bytes", "variants", "classes"],
)
def test_a_config_past_a_limit(text, tmp_path):
    (tmp_path / "config.yaml").write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit is"):
            Config(tmp_path / "config.yaml")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_cells_counts_sessions_and_numbers_of_sources(tmp_path, capsys):
    for day in range(10):
        (tmp_path / f"ann_{day}.npz").touch()
    protocol = {"sources": "other_sessions", "n_sources": [1, 2, 3], "n_labeled": 4}
    config = studies.write_config(
        tmp_path,
        "{subject}_{session}.npz",
        methods="MDRM",
        protocol=protocol | {"repeats": 200_000},
    )
    assert "6,000,000 cells, and the limit is" in studies.refusal(capsys, "check", config)


def test_check_explains_a_lack_of_memory(tmp_path, capsys, monkeypatch):
    def refuse(*_, **__):
        raise MemoryError

    synthetic.write_arrays(tmp_path)
    monkeypatch.setattr(np.linalg, "eigh", refuse)
    assert "memory" in studies.refusal(capsys, "check", studies.write_config(tmp_path))
