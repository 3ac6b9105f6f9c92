import shutil

import numpy as np
import pandas as pd
import pytest

from rmmfit.io.shards import BadShard, part_names, read_thinned, shard_range, write_shard
from rmmfit.model.symmetry import TETRAGONAL

MANIFEST = {"id": "ours", "points": 100, "sizes": [1, 2], "shards": 3, "sampling": "sobol"}
VALUES = np.random.default_rng(0).uniform(1, 2, (100, 11))


def write(path, shard, dataset="ours", values=VALUES):
    span = shard_range(100, 3, shard)
    blocks = [
        (
            dict(zip(TETRAGONAL.static_names, rows.T, strict=False)),
            rows[:, 5:].reshape(-1, 2, 3).copy(),
        )
        for rows in np.array_split(values[span.start : span.stop], 2)
    ]
    write_shard(path, blocks, span, MANIFEST | {"id": dataset})


@pytest.fixture
def parts(tmp_path):
    paths = [tmp_path / name for name in part_names(3)]
    for shard, path in enumerate(paths):
        write(path, shard)
    return paths


def test_pandas_and_the_training_read_what_was_written(tmp_path, parts):
    table = pd.read_parquet(tmp_path)
    assert np.array_equal(table.energy_density, VALUES[:, 5:].ravel())
    assert table.loc[10, ["n", "mode", "mu_c"]].tolist() == [2, "deviatoric", VALUES[1, 3]]
    parameters, energies = read_thinned(tmp_path, MANIFEST, 40, 0)
    assert np.array_equal(parameters["mu_lc2"], VALUES[:40, 4])
    assert np.array_equal(energies.reshape(40, 6), VALUES[:40, 5:])


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[content.index(VALUES[40, 7].tobytes())] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:-100]), "truncated"),
        (lambda p: p.write_bytes(b""), "truncated"),
        (lambda p: write(p, 0), "duplicate or out of place"),
        (lambda p: write(p, 1, "theirs"), "foreign: it belongs to another"),
        (lambda p: pd.DataFrame({"a": [1]}).to_parquet(p), "foreign: its columns"),
        (
            lambda p: write(p, 1, values=np.where(VALUES[40, 6] == VALUES, np.nan, VALUES)),
            "isn't finite: energy_density in row 43",
        ),
        (flip_a_bit, "has changed"),
        (lambda p: shutil.copy(p, p.with_name("part-00001 copy.parquet")), "duplicate or foreign"),
    ],
)
def test_a_bad_shard_is_named(tmp_path, parts, damage, cause):
    damage(parts[1])
    with pytest.raises(BadShard, match=f"part-00001.*{cause}"):
        read_thinned(tmp_path, MANIFEST, 10, 0)
