"""Plan the drive train: the order of the links, each stage's gears, and the crank's pinion."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations

from fab.chain.design import MAX_KIT_LINKS
from fab.chain.fourier import Link
from fab.chain.gearing import MAX_TEETH, MODULE, Stage, smallest_stage, stage_ratio
from fab.chain.loads import Loads, estimate
from fab.errors import DesignError

DRIVE_TEETH = 48
MOTOR_TEETH = 16
_CRANK_TEETH = (24, 16, 12)
_EASY_CRANK = 30.0  # N mm
_EXHAUSTIVE = 7
_MOVES_PER_LINK = 2500
_NO_STAGE = 1000.0

Order = tuple[int, ...]


@dataclass(frozen=True)
class Train:
    """`stages[j]` rides on `links[j]` and drives `links[j + 1]`."""

    links: tuple[Link, ...]
    stages: tuple[Stage, ...]
    loads: Loads

    def turns(self, pinion: int) -> Fraction:
        """Turns per drawing, anticlockwise from above, of a pinion on the first link's gear."""
        return Fraction(-self.links[0].speed * DRIVE_TEETH, pinion)

    @property
    def crank_teeth(self) -> int:
        """The largest pinion that keeps the crank light."""
        limit = self.loads.input_torque / _EASY_CRANK
        return next((n for n in _CRANK_TEETH if abs(self.turns(n)) >= limit), _CRANK_TEETH[-1])

    def geared_speeds(self) -> list[int]:
        """Each link's absolute speed, as the tooth counts make it."""
        speeds = [Fraction(0), Fraction(self.links[0].speed)]
        for stage in self.stages:
            speeds.append(speeds[-1] + stage.ratio * (speeds[-2] - speeds[-1]))
        return [int(speed) for speed in speeds[1:]]


class _Search:
    def __init__(self, links: Sequence[Link], backlash: float) -> None:
        self.links, self.backlash = links, backlash
        self.size = 2 * math.hypot(*(link.length for link in links))
        self.known: dict[tuple[int, int, int], Stage | None] = {}

    def stages(self, order: Order) -> list[Stage | None]:
        speeds = [0, *(self.links[i].speed for i in order)]
        stages = []
        for j, i in enumerate(order[:-1]):
            key = speeds[j], speeds[j + 1], speeds[j + 2]
            if key not in self.known:
                self.known[key] = smallest_stage(stage_ratio(*key), self.links[i].length)
            stages.append(self.known[key])
        return stages

    def cost(self, order: Order) -> float:
        """About one each for 1% of error, 100 N mm on a key and 500 g of chain."""
        found = self.stages(order)
        stages = [stage for stage in found if stage]
        if len(stages) < len(found):
            return _NO_STAGE * (1 + len(found) - len(stages))
        loads = estimate([self.links[i] for i in order], stages, self.backlash)
        cost = (
            100 * (loads.play + loads.sag) / self.size
            + loads.key_torque / 100
            + loads.input_torque / 500
            + loads.weight / 5
            + sum(math.log(s.sun * s.pinion / (s.planet * s.hub)) ** 2 for s in stages) / 10
        )
        return min(cost, _NO_STAGE)

    def anneal(self, order: Order) -> Order:
        """Seeded, so a design always gives the same machine."""
        chance = random.Random(0)
        best = current = (self.cost(order), order)
        moves = _MOVES_PER_LINK * len(order)
        for move in range(moves):
            trial = list(current[1])
            a, b = sorted(int(chance.random() * len(trial)) for _ in range(2))
            kind = chance.random()
            if kind < 0.4:
                trial[a], trial[b] = trial[b], trial[a]
            elif kind < 0.7:
                trial[a : b + 1] = reversed(trial[a : b + 1])
            else:
                trial = trial[:a] + trial[b:] + trial[a:b]
            cost = self.cost(tuple(trial))
            heat = min(best[0], _NO_STAGE) * 0.1 * 0.01 ** (move / moves)
            if cost <= current[0] - heat * math.log(1 - chance.random()):
                current = (cost, tuple(trial))
                best = min(best, current)
        return best[1]


def _zigzag(links: Sequence[Link]) -> Order:
    """Speeds from the upper and lower halves in turn, starting with a step away from zero."""
    sign = 1 if max(link.speed for link in links) > 0 else -1
    ranked = sorted(range(len(links)), key=lambda i: -sign * links[i].speed)
    half = (len(ranked) + 1) // 2
    return tuple(ranked[k // 2 + half * (k % 2)] for k in range(len(ranked)))


def plan(links: Sequence[Link], backlash: float) -> Train:
    """The best train found for `links`, whose lengths are as they will be printed."""
    if len(links) > MAX_KIT_LINKS:
        raise DesignError(
            f"A kit has at most {MAX_KIT_LINKS} links, and this chain has {len(links)}. "
            "Ask for fewer with --links, or a looser --tolerance."
        )
    search = _Search(links, backlash)
    if len(links) <= _EXHAUSTIVE:
        order = min(permutations(range(len(links))), key=search.cost)
    else:
        order = search.anneal(_zigzag(links))
    ordered = tuple(links[i] for i in order)
    found = search.stages(order)
    stages = tuple(stage for stage in found if stage)
    if len(stages) < len(found):
        raise DesignError(
            f"No order was found in which gears of up to {MAX_TEETH} teeth give the speeds "
            f"{sorted(link.speed for link in links)}: the ratios are too steep, or two links are "
            f"too long (a geared link spans at most {2 * MODULE * MAX_TEETH:.0f} mm). "
            "Change the number of links, or make the drawing smaller."
        )
    return Train(ordered, stages, estimate(ordered, stages, backlash))
