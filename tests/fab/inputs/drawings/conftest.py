from pathlib import Path

import numpy as np
import pytest
import shapely

from fab.inputs.curve import CurveTable, load_curve


@pytest.fixture(scope="session")
def curve_of():
    """The curve that `solve` would fit."""

    def load(path, unit=1.0, **keys):
        return load_curve(CurveTable(drawing=str(path), **keys), unit, Path(), "design")

    return load


@pytest.fixture(scope="session")
def shape_of(curve_of):
    def shape(path, **keys):
        outline = curve_of(path, **keys).outline
        return shapely.Polygon(np.column_stack([outline.real, outline.imag]))

    return shape
