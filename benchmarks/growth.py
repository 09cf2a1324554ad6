"""How a cold build's time and memory grow with a chain's links, as ratios to two links."""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks.measure import build


def design(links: int) -> str:
    """Speeds 1, -1, 2, -2 and so on, with lengths that fall as an outline's do."""
    terms = [(40 / (k + 1) ** 1.2, (k // 2 + 1) * (-1) ** k, 0.7 * k) for k in range(links)]
    x, y = (
        " + ".join(f"{length:.2f}*{f}({speed}*t + {phase:.1f})" for length, speed, phase in terms)
        for f in ("cos", "sin")
    )
    return f'kind = "chain"\ncurve.x = "{x}"\ncurve.y = "{y}"\n'


def main() -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for links in (2, 4, 8, 12, 16, 20):
            path = Path(folder) / "design.toml"
            path.write_text(design(links), encoding="utf-8")
            costs.append(cost := build(path))
            print(
                f"{links} | {cost.against(costs[0])} | {cost.output.splitlines()[-2]}", flush=True
            )


if __name__ == "__main__":
    main()
