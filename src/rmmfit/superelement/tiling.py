"""A grid of tiles, condensed by nested dissection. Equal sub-blocks are condensed once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rmmfit.superelement.tiles import Join, Tile, join, unpacked

# Places without a tile. The unknowns that touch a KEEP place aren't eliminated.
EMPTY, KEEP = -1, -2


@dataclass(eq=False)
class _Block:
    """A sub-block: one tile of `kind`, or `parts` with their offsets in (columns, rows)."""

    join: Join
    kind: int = EMPTY
    parts: list[tuple["_Block", tuple[int, int]]] = field(default_factory=list)


class Copies(NamedTuple):
    """Of one tile. `places` is indexed (copy, column or row), `values` (unknown, copy, case)."""

    places: np.ndarray
    values: np.ndarray


class Tiling:
    """`kinds[column, row]` is an index into `tiles`, or EMPTY, or KEEP.

    `whole` is the grid condensed onto the unknowns that touch a KEEP place, with keys counted from
    the grid's lower left corner. Any other unknown is eliminated as soon as all tiles around it
    have been joined. `seams` are the columns and rows before which to cut first: they line the
    sub-blocks up with a pattern that repeats.
    """

    def __init__(
        self,
        kinds: np.ndarray,
        tiles: Sequence[Tile],
        seams: tuple[Sequence[int], Sequence[int]] = ((), ()),
    ) -> None:
        self._kinds, self._tiles, self._seams = (
            np.pad(kinds, 1, constant_values=EMPTY),
            tiles,
            seams,
        )
        self._blocks: list[_Block] = []  # each after its parts
        self.whole = self._condensed((0, 0), kinds.shape, {})[1]

    def _condensed(
        self, start: tuple[int, int], stop: tuple[int, ...], known: dict[tuple, tuple[_Block, Tile]]
    ) -> tuple[_Block, Tile]:
        with_border = self._kinds[start[0] : stop[0] + 2, start[1] : stop[1] + 2]
        kinds = with_border[1:-1, 1:-1]
        holds = with_border != EMPTY  # the places that keep the unknowns that touch them
        holds[1:-1, 1:-1] = kinds == KEEP
        signature = kinds.shape, kinds.tobytes(), holds.tobytes()
        if signature in known:
            return known[signature]

        def keep(keys: np.ndarray) -> np.ndarray:
            x, y, _ = unpacked(keys)
            left, right, below, above = (x + 1) // 2, x // 2 + 1, (y + 1) // 2, y // 2 + 1
            return (
                holds[left, below] | holds[left, above] | holds[right, below] | holds[right, above]
            )

        if kinds.size == 1:
            tile, joined = join([self._tiles[kinds.item()]], keep)
            block = _Block(joined, kind=kinds.item())
        else:
            parts, tiles = [], []
            for first, last in self._halves(start, stop):
                part, tile = self._condensed(first, last, known)
                offset = first[0] - start[0], first[1] - start[1]
                parts.append((part, offset))
                tiles.append(tile.moved(*offset))
            tile, joined = join(tiles, keep)
            block = _Block(joined, parts=parts)
        self._blocks.append(block)
        known[signature] = block, tile
        return block, tile

    def _halves(self, start: tuple[int, int], stop: tuple[int, ...]) -> list[tuple]:
        """The corners of both halves, each shrunk to the tiles that it has."""
        inside = [[s for s in self._seams[axis] if start[axis] < s < stop[axis]] for axis in (0, 1)]
        axis = max((0, 1), key=lambda axis: (bool(inside[axis]), stop[axis] - start[axis]))
        middle = (start[axis] + stop[axis]) // 2
        cut = min(inside[axis], key=lambda seam: abs(seam - middle), default=middle)
        before, after = list(stop), list(start)
        before[axis] = after[axis] = cut
        halves = []
        for (x0, y0), (x1, y1) in ((start, before), (after, stop)):
            filled = self._kinds[x0 + 1 : x1 + 1, y0 + 1 : y1 + 1] >= 0
            columns, rows = filled.any(axis=1).nonzero()[0], filled.any(axis=0).nonzero()[0]
            if len(columns):
                first = x0 + int(columns[0]), y0 + int(rows[0])
                halves.append((first, (x0 + int(columns[-1]) + 1, y0 + int(rows[-1]) + 1)))
        return halves

    def expand(self, values: np.ndarray) -> dict[int, Copies]:
        """The unknowns of each kind of tile, from those of `whole`, indexed (unknown, case)."""
        waiting = {self._blocks[-1]: [Copies(np.zeros((1, 2), dtype=int), values[:, None])]}
        found: dict[int, list[Copies]] = {}
        for block in reversed(self._blocks):
            places, kept = _together(waiting.pop(block))
            pieces = block.join.split(kept)
            if not block.parts:
                found.setdefault(block.kind, []).append(Copies(places, pieces[0]))
            for (part, offset), piece in zip(block.parts, pieces, strict=False):
                waiting.setdefault(part, []).append(Copies(places + offset, piece))
        return {kind: _together(copies) for kind, copies in found.items()}


def _together(copies: list[Copies]) -> Copies:
    places, values = zip(*copies, strict=True)
    return Copies(np.concatenate(places), np.concatenate(values, axis=1))
