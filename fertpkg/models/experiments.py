"""Bidwell's experiments on any age–parity model, and the efficiency measure that he left open."""

from typing import NamedTuple

import numpy as np

from fertpkg.models.age_parity import AgeParity, Drop, Projection
from fertpkg.models.checks import Array

ROWS = (18, 23, 28, 33, 38, 43)
COLUMNS = (1, 3, 5, 7)
POINTS = (
    *((18, 1), (23, 1), (23, 3)),
    *((age, parity) for age in (28, 33) for parity in COLUMNS),
    *((38, 3), (38, 5), (38, 7), (43, 7)),
)
SAMPLES = {"point": ([28], [3]), "row": ([28], None), "column": (None, [3])}
DESIGNS = {
    "ages 25–35, parities 2–4": Drop(range(25, 36), range(2, 5)),
    "ages 25–35, parities 3–5": Drop(range(25, 36), range(3, 6)),
    "all ages, parities 3–4": Drop(None, range(3, 5)),
}
AGGREGATES = {
    "part of age 28": [Drop([28], [parity]) for parity in range(4, 8)],
    "part of parity 3": [Drop([age], [3]) for age in range(32, 42)],
    "age 28": [Drop([28], [parity]) for parity in range(8)],
    "parity 3": [Drop([age], [3]) for age in range(21, 42)],
    "six ages": [Drop([age]) for age in ROWS],
    "four parities": [Drop(None, [parity]) for parity in COLUMNS],
}


class Experiment(NamedTuple):
    """`fall` is the drop in mean completed births per woman; `level` is the setting varied."""

    experiment: str
    case: str
    level: str
    fall: Array


class Sector(NamedTuple):
    """Births averted over the projection, and the woman-years spent in the sector meanwhile."""

    name: str
    births_averted: Array
    woman_years: Array
    averted_per_woman_year: Array


def run_experiments(model: AgeParity) -> list[Experiment]:
    """The sensitivity, linearity, aggregation and diffusion runs, and the recommended designs.

    The model must cover ages 18 to 43 and parities 0 to 7.
    """
    baseline = model.project().mean_completed_births

    def fall(drops: Drop | list[Drop]) -> Array:
        return baseline - model.project(drops).mean_completed_births

    runs: list[tuple[str, str, int | str, Array]] = []
    runs += [("point", f"parity {p}", age, fall(Drop([age], [p]))) for age, p in POINTS]
    runs += [("row", "age", age, fall(Drop([age]))) for age in ROWS]
    runs += [("column", "parity", parity, fall(Drop(None, [parity]))) for parity in COLUMNS]
    for mode, (ages, parities) in SAMPLES.items():
        for percent in (20, 40, 60, 80, 100):
            runs.append(("linearity", mode, percent, fall(Drop(ages, parities, percent / 100))))
        for years in (0, 1, 2, 5, 10):
            runs.append(("diffusion", mode, years, fall(Drop(ages, parities, 1, years))))
    for case, parts in AGGREGATES.items():
        runs.append(("aggregation", case, "summed", np.sum([fall(p) for p in parts], axis=0)))
        runs.append(("aggregation", case, "together", fall(parts)))
    runs += [("design", name, 100, fall(drop)) for name, drop in DESIGNS.items()]
    return [Experiment(kind, case, str(level), value) for kind, case, level, value in runs]


def cell_sensitivity(model: AgeParity) -> Array:
    """[..., age, parity]: the fall in mean completed births when that one rate is zero."""
    baseline = model.project().mean_completed_births
    leading = np.ndim(baseline) + 1
    rows = []
    for age in model.ages:
        cells = np.stack([model._cells(Drop([age], [parity])) for parity in model.parities])
        factors = 1.0 - cells.reshape(len(cells), *[1] * leading, *cells.shape[1:])
        rows.append(baseline - model.project(factors=factors).mean_completed_births)
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def rank_sectors(model: AgeParity, sectors: dict[str, Drop] | None = None) -> list[Sector]:
    """Sectors, from most to fewest births averted per woman-year targeted.

    By default: each five-year age group at each parity, and the thesis's designs. A model with
    leading axes is ranked by its first set of parameters.
    """
    baseline = model.project()
    measured = [
        _measure(name, model, baseline, drop)
        for name, drop in (_default_sectors(model) if sectors is None else sectors).items()
    ]
    return sorted(measured, key=lambda s: -np.nan_to_num(s.averted_per_woman_year, nan=-1).flat[0])


def _measure(name: str, model: AgeParity, baseline: Projection, drop: Drop) -> Sector:
    run = model.project(drop)
    averted = (baseline.annual_births - run.annual_births).sum(axis=-1)
    years = run.women.sum(axis=-3)[..., model._cells(drop)].sum(axis=-1)
    return Sector(name, averted, years, averted / np.where(years > 0, years, np.nan))


def _default_sectors(model: AgeParity) -> dict[str, Drop]:
    sectors = dict(DESIGNS)
    for start in range(0, len(model.ages), 5):
        ages = model.ages[start : start + 5]
        for parity in model.parities:
            label = f"{parity}+" if parity == model.parities[-1] else str(parity)
            span = f"ages {ages[0]}–{ages[-1]}" if len(ages) > 1 else f"age {ages[0]}"
            sectors[f"{span}, parity {label}"] = Drop(ages, [parity])
    return sectors
