"""Khalifa and Rachad's 672 parameter sets: one array pass against a plain Python loop."""

from itertools import product
from timeit import repeat

import numpy as np

from fertpkg.models import CohortFlow
from fertpkg.papers.khalifa_programs import GRID_672

MONTHS = 180
ROUNDS = 8
REPEATS = 10


def array_pass() -> np.ndarray:
    """Monthly births of every set. Building and validating the model is part of the time."""
    rho, loss, loss_months, live_months = np.ix_(*GRID_672.values())
    model = CohortFlow(
        fecundability=rho,
        fetal_loss=loss,
        loss_nonsusceptible=loss_months,
        nonsusceptible=live_months,
    )
    return model.births(MONTHS)


def plain_loop() -> list[list[float]]:
    """The paper's equations 1 and 2 as written, in floats and lists, with no validation."""
    grid = []
    for rho, loss, loss_months, live_months in product(*GRID_672.values()):
        y = [0.0] * live_months + [1.0]
        for t in range(len(y), len(y) + MONTHS - 10):
            y.append(
                (1 - rho) * y[t - 1]
                + loss * rho * y[t - loss_months]
                + (1 - loss) * rho * y[t - live_months]
            )
        grid.append([(1 - loss) * rho * women for women in y[live_months - 10 :]])
    return grid


def tuned_loop() -> list[list[float]]:
    """That loop with everything constant taken out of it, and no second pass for births."""
    grid = []
    for rho, loss, loss_months, live_months in product(*GRID_672.values()):
        none, lost, live = 1 - rho, rho * loss, rho * (1 - loss)
        after_loss, after_birth = -loss_months, -live_months
        births = [0.0] * live_months + [live]
        for _ in range(MONTHS - 10):
            births.append(
                none * births[-1] + lost * births[after_loss] + live * births[after_birth]
            )
        grid.append(births[live_months - 10 :])
    return grid


def run() -> dict[str, str]:
    loops = {"plain": plain_loop, "tuned": tuned_loop}
    for loop in loops.values():
        np.testing.assert_allclose(array_pass().reshape(-1, MONTHS + 1), loop(), rtol=1e-12)
    # They take turns, so that a busy spell slows all three; each is given its best time.
    times = [
        [min(repeat(work, number=1, repeat=REPEATS)) for work in (array_pass, *loops.values())]
        for _ in range(ROUNDS)
    ]
    grid, *looped = 1000 * np.min(times, axis=0)
    figures = {"672-set grid, one array pass": f"{grid:.2f} ms"}
    for name, time in zip(loops, looped, strict=True):
        figures[f"672-set grid, {name} Python loop"] = f"{time:.1f} ms, {time / grid:.1f}× as long"
    return figures


if __name__ == "__main__":
    for label, figure in run().items():
        print(f"{label}: {figure}")
