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
        ("r(θ) = 2 + Sin²θ", 2 + np.sin(T) ** 2),
        ("y = 13cos t \N{MINUS SIGN} 5cos 2t", 13 * np.cos(T) - 5 * np.cos(2 * T)),
        ("sin^3(2t)", np.sin(2 * T) ** 3),
        ("sin 2t cos t", np.sin(2 * T) * np.cos(T)),
        ("sin t * cos t", np.sin(T) * np.cos(T)),
        ("tcos(t) + sint", T * np.cos(T) + np.sin(T)),
        ("2πt + 2pit", 4 * np.pi * T),
        ("t⁻¹ + t¹²", 1 / T + T**12),
        ("|1 - |t - 3|| + 2|t|", np.abs(1 - np.abs(T - 3)) + 2 * T),
        ("√(t) ÷ [1 + {t}]", np.sqrt(T) / (1 + T)),
        ("np.cos(t + 30°) + Math.PI", np.cos(T + np.pi / 6) + np.pi),
        ("e^-t + 2exp(t) + 1E-1 + arctan(t)", np.exp(-T) + 2 * np.exp(T) + 0.1 + np.arctan(T)),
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
        ("sin t/2", "two ways.*in brackets"),
        ("sin 2*t", "two ways"),
        ("sin^-1(t)", "inverse as asin"),
        ("cso(t)", "Did you mean cos"),
        ("(t]", "Close the bracket"),
        ("sin " * 200 + "t", "Nest no more"),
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
        text = "".join(
            chance.choices([*"t2.+-*/^()e, ²|[]°=√", "cos", "sin(", "pi"], k=chance.randint(1, 8))
        )
        try:
            assert parse(text)(T).shape == T.shape
            values += 1
        except InputError:
            pass
    assert values > 80


def test_random_expressions_mean_what_they_were_built_to():
    chance = random.Random(2)

    def built(depth):
        if not depth:
            number = chance.choice([2, 0.5, 17])
            return chance.choice(
                [("t", T), ("θ", T), ("pi", np.pi + 0 * T), (f"{number}t", number * T)]
            )
        (a, x), (b, y) = built(depth - 1), built(chance.randrange(depth))
        return chance.choice(
            [
                (f"{a} + {b}", x + y),
                (f"{a} - ({b})", x - y),
                (f"({a})({b})", x * y),
                (f"3sin({a})^2", 3 * np.sin(x) ** 2),
                (f"(-({a})²)", -(x**2)),
                (f"(({a}) / (2 + cos[{b}]))", x / (2 + np.cos(y))),
            ]
        )

    for _ in range(300):
        text, expected = built(3)
        np.testing.assert_allclose(parse(text)(T), expected, rtol=1e-5, atol=1e-5, err_msg=text)
