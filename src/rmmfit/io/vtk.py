"""Fields on high-order triangles, for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rmmfit.atomic import atomic
from rmmfit.io.files import FORMAT_VERSION

LAGRANGE_TRIANGLE = 69
TYPES = {"Float32": "<f4", "Float64": "<f8", "Int32": "<i4", "UInt8": "u1"}


def write_vtu(
    path: Path, points: np.ndarray, triangles: np.ndarray, arrays: Mapping[str, np.ndarray]
) -> None:
    """`triangles` lists nodes in VTK's order, and `arrays` has a row for each point."""
    blocks: list[bytes] = []

    def array(name: str, values: np.ndarray, kind: str) -> str:
        offset, data = sum(map(len, blocks)), values.astype(TYPES[kind]).tobytes()
        blocks.extend([len(data).to_bytes(8, "little"), data])
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{values[0].size}" '
            f'format="appended" offset="{offset}"/>\n'
        )

    count, nodes = triangles.shape
    header = f"""<?xml version="1.0"?>
<!-- rmmfit format_version {FORMAT_VERSION} -->
<VTKFile type="UnstructuredGrid" version="2.2" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid><Piece NumberOfPoints="{len(points)}" NumberOfCells="{count}">
<Points>{array("points", points, "Float64")}</Points>
<Cells>{array("connectivity", triangles.ravel(), "Int32")}
{array("offsets", nodes * np.arange(1, count + 1), "Int32")}
{array("types", np.full(count, LAGRANGE_TRIANGLE), "UInt8")}</Cells>
<PointData>{"".join(array(name, values, "Float32") for name, values in arrays.items())}</PointData>
</Piece></UnstructuredGrid>
<AppendedData encoding="raw">_"""
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.writelines([header.encode(), *blocks, b"\n</AppendedData></VTKFile>\n"])
