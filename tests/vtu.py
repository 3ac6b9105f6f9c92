"""Result files as ParaView sees them."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def inside_elements(path, name, count=200):
    """Points within random elements, and the complex field there, both interpolated by VTK."""
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid, random = reader.GetOutput(), np.random.default_rng(0)
    real, imag = (vtk_to_numpy(grid.GetPointData().GetArray(name + p)) for p in ("_real", "_imag"))
    points, values = np.zeros((count, 3)), np.zeros((count, 3), dtype=complex)
    for i, number in enumerate(random.integers(grid.GetNumberOfCells(), size=count)):
        element = grid.GetCell(number)
        nodes = [element.GetPointId(j) for j in range(element.GetNumberOfPoints())]
        weights = np.zeros(len(nodes))
        element.EvaluateLocation(reference(0), [*random.uniform(0, 0.5, 2), 0], points[i], weights)
        values[i] = weights @ (real[nodes] + 1j * imag[nodes])
    return points[:, :2], values[:, :2]
