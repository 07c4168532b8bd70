"""Who is in the sample: the survey's description, its audit, and its intervals as microdata."""

from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from fertpkg.catalogue.declaration import FERTILITY_RATES
from fertpkg.episodes.intervals import audit_rows, drawn_for_any
from fertpkg.estimate.analysis import Analysis, shared
from fertpkg.estimate.intervals.tables import birth_intervals
from fertpkg.estimate.microdata import write_microdata
from fertpkg.io import outputs


@shared
def audit(analysis: Analysis) -> list[dict[str, Any]]:
    by_order = (audit_rows(one, analysis.groups) for one in birth_intervals(analysis))
    return [*analysis.survey.about.audit, *chain.from_iterable(by_order)]


def write_about(analysis: Analysis, path: Path) -> None:
    survey, design, options = (
        analysis.survey,
        analysis.everyone.design,
        analysis.settings["intervals"],
    )
    about: dict[str, Any] = asdict(survey.about) | {"audit": audit(analysis)}
    about["warnings"] += design.warnings
    for order in (one.order for one in birth_intervals(analysis) if not one.used.any()):
        about["skipped"][f"order {order}"] = "no interval is left after the exclusions"
    for group in analysis.groups:
        if group.all_women_factor is None and FERTILITY_RATES not in survey.about.skipped:
            reason = "this ever-married sample has no all-women factor for that grouping"
            about["skipped"][f"{FERTILITY_RATES} by {' and '.join(group.split_by)}"] = reason
    about |= {
        "women": len(survey.women),
        "births": len(survey.births),
        "psus": len(design.stratum_of_psu) if "psu" in survey.women else 0,
        "replicates": len(design.scales),
        "covariates": analysis.covariates,
        "convention": options["convention"],
        "intervals": options,
    }
    outputs.write_json(about, path)


def write_intervals(analysis: Analysis, path: Path) -> None:
    intervals, groups = birth_intervals(analysis), analysis.groups
    chosen = [np.flatnonzero(drawn_for_any(one, groups)) for one in intervals]
    rows = np.concatenate([np.zeros(0, int), *chosen])
    table = {
        "woman": rows + 1,
        "order": np.repeat([one.order for one in intervals], list(map(len, chosen))),
    }
    for name in ("start", "duration", "closed"):
        parts = (getattr(one, name)[used] for one, used in zip(intervals, chosen, strict=True))
        table[name] = np.concatenate([[], *parts])
    table = {name: values.astype(np.int32) for name, values in table.items()}
    value_labels = {"closed": {0: "open", 1: "closed"}}
    write_microdata(table, {}, value_labels, groups[0], "birth intervals", path)
