import random

import numpy as np
import pytest

from fab import InputError
from fab.inputs.formula import parse

T = np.linspace(0.1, 6, 20)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2*cos(3*t)", -2 * np.cos(3 * T)),
        ("2sin(3θ) + pi", 2 * np.sin(3 * T) + np.pi),
        ("-t^2", -(T**2)),
        ("2^3**2", 512),
        ("2^-t", 2**-T),
        ("1 - 2 - 3", -4),
        ("12 / 2 / 3", 2),
        ("1.5e2 t", 150 * T),
        ("(1 + t)(1 \N{MINUS SIGN} theta)", 1 - T**2),
        ("sin(t)^2 + cos(t)^2", 1),
        (" + ".join(["t"] * 2000), 2000 * T),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values(text, expected):
    np.testing.assert_allclose(parse(text)(T), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "'__import__' at character 1"),
        ("t.real", "character 2"),
        ("sin t", "in brackets"),
        ("cos(t", "Close the bracket"),
        ("1,5*t", "decimals with a point"),
        ("", "unexpected end"),
        ("2 3", "character 3"),
        ("1/2t", "two ways"),
        ("(" * 200 + "t" + ")" * 200, "Nest no more"),
        ("t+" * 6000, "over the limit"),
        ("9^9^9^9", "no finite value"),
        ("sqrt(1 - t)", "no finite value at t = 1"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)(T)


def test_random_text_gives_values_or_an_input_error():
    chance, values = random.Random(1), 0
    for _ in range(3000):
        text = "".join(chance.choices([*"t2.+-*/^()e, ²", "sin(", "pi"], k=chance.randint(1, 8)))
        try:
            assert parse(text)(T).shape == T.shape
            values += 1
        except InputError:
            pass
    assert values > 100
