from pathlib import Path

import numpy as np
import pytest
import trimesh
from typer.testing import CliRunner

import fab
from fab.cli import app
from fab.kit.format import load_kit

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def butterfly_design():
    polar = (
        "7 - sin(t) + 2.3*sin(3*t) + 2.5*sin(5*t) - 2*sin(7*t) - 0.4*sin(9*t)"
        " + 4*cos(2*t) - 2.5*cos(4*t)"
    )
    return {"kind": "chain", "curve": {"polar": polar, "width": 250}}


@pytest.fixture(scope="session")
def chain_of():
    """A design whose links are the given (speed, length, phase) terms."""

    def design(*terms, **tables):
        x, y = (
            " + ".join(f"{length}*{f}({speed}*t + {phase})" for speed, length, phase in terms)
            for f in ("cos", "sin")
        )
        return {"kind": "chain", "curve": {"x": x, "y": y}, **tables}

    return design


@pytest.fixture(scope="session")
def kit(tmp_path_factory, chain_of):
    """A sound kit of three links, two of them 1 mm long, so at least one of those is geared."""
    folder = tmp_path_factory.mktemp("sound") / "kit"
    fab.build(fab.solve(chain_of((1, 40, 0.3), (-2, 1, 1.1), (3, 1, -2.0))), folder)
    return load_kit(folder)


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(app, [str(a) for a in arguments])


@pytest.fixture(scope="session")
def mesh_of():
    def mesh(shape, tolerance=0.01):
        vertices, faces = shape.copy().tessellate(tolerance, 0.2)
        return trimesh.Trimesh(np.array([v.toTuple() for v in vertices]), faces)

    return mesh


@pytest.fixture(scope="session")
def small_kit(tmp_path_factory, chain_of):
    """A sound kit of two links: the least that has every sort of part."""
    folder = tmp_path_factory.mktemp("small") / "kit"
    fab.build(fab.solve(chain_of((2, 20, 0.4), (-1, 20, 1.0))), folder)
    return load_kit(folder)
