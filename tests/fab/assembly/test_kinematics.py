import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fab.assembly.kinematics import Body, Joint, Tree

Z = np.array([0, 0, 1])
GROUND = Body(name="ground")


def turning(name, parent, x=0):
    return Body(name=name, parent=parent, joints=(Joint(kind="turn", point=(x, 0, 0)),))


def test_three_turns_make_a_ball_joint():
    centre = (5.0, -2.0, 7.0)
    joints = tuple(Joint(kind="turn", point=centre, axis=tuple(axis)) for axis in 3 * np.eye(3))
    q = np.random.default_rng(0).uniform(-3, 3, (20, 3))
    poses = Tree([GROUND, Body(name="rod", parent="ground", joints=joints)]).poses(q)["rod"]
    assert poses[:, :3, :3] == pytest.approx(Rotation.from_euler("XYZ", q).as_matrix())
    assert np.allclose(poses @ [*centre, 1], [*centre, 1])


def test_a_turn_and_a_slide_make_a_cylindrical_joint():
    joints = tuple(Joint(kind=kind, point=(0, 1, 0), axis=(1, 0, 0)) for kind in ("turn", "slide"))
    tree = Tree([GROUND, Body(name="shaft", parent="ground", joints=joints)])
    pose = tree.poses(np.array([[np.pi / 2, 4.0]]))["shaft"][0]
    assert pose @ [0, 3, 0, 1] == pytest.approx([4, 1, 2, 1])


def test_a_path_between_branches_gives_their_relative_pose():
    tree = Tree([GROUND, turning("a", "ground"), turning("b", "a", 3), turning("c", "a", -4)])
    q = np.random.default_rng(1).uniform(-3, 3, (9, 3))
    poses = tree.poses(q)
    assert tree.along(tree.path("b", "c"), q) == pytest.approx(
        np.linalg.inv(poses["b"]) @ poses["c"]
    )


def test_a_coin_rolled_round_its_twin_turns_twice():
    tree = Tree([GROUND, turning("arm", "ground"), turning("coin", "arm", 30)])
    assert tree.driven(
        [("ground", 20 * Z, "coin", 20 * Z)], {0: np.ones(1)}
    ).sum() == pytest.approx(2)


def test_three_gears_in_a_ring_lock():
    tree = Tree([GROUND, *(turning(name, "ground") for name in "abc")])
    meshes = [("a", 20 * Z, "b", 30 * Z), ("b", 30 * Z, "c", 15 * Z), ("c", 15 * Z, "a", 20 * Z)]
    assert tree.driven(meshes[:2], {0: np.array([3.0])})[0] == pytest.approx([3, -2, 4])
    with pytest.raises(ValueError, match="locks"):
        tree.driven(meshes, {0: np.ones(1)})


@pytest.mark.parametrize("parents", [("b", "ground"), ("ground", "nothing")])
def test_a_body_must_follow_its_parent(parents):
    with pytest.raises(ValueError, match="before its parent"):
        Tree([GROUND, turning("a", parents[0]), turning("b", parents[1])])
