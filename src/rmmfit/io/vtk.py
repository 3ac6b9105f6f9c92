"""Fields on high-order elements, for ParaView."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rmmfit.atomic import atomic
from rmmfit.fem.patches import Patch
from rmmfit.io.files import FORMAT_VERSION

LAGRANGE = {"triangle": 69, "quadrilateral": 70}
TYPES = {"Float32": "<f4", "Float64": "<f8", "Int32": "<i4", "UInt8": "u1"}


def write_fields(
    path: Path, patches: Sequence[Patch], fields: Mapping[str, np.ndarray], length: float
) -> None:
    """Each of the `fields` has a complex plane vector for each point of each patch in turn.

    It gives the arrays NAME_real, NAME_imag and NAME_magnitude. `length` is a cell size in metres.
    """
    blocks: list[bytes] = []

    def array(name: str, values: np.ndarray, kind: str) -> str:
        offset, data = sum(map(len, blocks)), values.astype(TYPES[kind]).tobytes()
        blocks.extend([len(data).to_bytes(8, "little"), data])
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{values[0].size}" '
            f'format="appended" offset="{offset}"/>\n'
        )

    def in_space(vectors: np.ndarray) -> np.ndarray:
        return np.pad(vectors, ((0, 0), (0, 1)))

    points = length * np.concatenate([patch.points for patch in patches])
    starts = np.cumsum([0, *(len(patch.points) for patch in patches)])
    nodes = [patch.elements.ravel() + start for patch, start in zip(patches, starts, strict=False)]
    counts, sizes = np.transpose([patch.elements.shape for patch in patches])
    types = np.repeat([LAGRANGE[patch.shape] for patch in patches], counts)
    point_data = "".join(
        array(f"{name}_real", in_space(vectors.real), "Float32")
        + array(f"{name}_imag", in_space(vectors.imag), "Float32")
        + array(f"{name}_magnitude", np.linalg.norm(vectors, axis=1), "Float32")
        for name, vectors in fields.items()
    )
    header = f"""<?xml version="1.0"?>
<!-- rmmfit format_version {FORMAT_VERSION} -->
<VTKFile type="UnstructuredGrid" version="2.2" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid><Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}">
<Points>{array("points", in_space(points), "Float64")}</Points>
<Cells>{array("connectivity", np.concatenate(nodes), "Int32")}
{array("offsets", np.cumsum(sizes.repeat(counts)), "Int32")}
{array("types", types, "UInt8")}</Cells>
<PointData>{point_data}</PointData>
</Piece></UnstructuredGrid>
<AppendedData encoding="raw">_"""
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.writelines([header.encode(), *blocks, b"\n</AppendedData></VTKFile>\n"])
