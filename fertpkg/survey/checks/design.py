"""A sample's weights and clusters, without which its estimates or their errors are wrong."""

from fertpkg.catalogue.declaration import ERRORS, WEIGHTED_ESTIMATES
from fertpkg.survey.layouts.layout import Layout
from fertpkg.survey.model import Survey


def check_design(survey: Survey, layout: Layout) -> None:
    """Raise a doubt for weights or PSUs that the file lacks, unless the config says so too."""
    about, women = survey.about, survey.women
    about.stated_absent = [name for name in ("weight", "psu", "stratum") if layout.lacks(name)]
    is_self_weighting = "weight" in about.stated_absent or layout.may_be_self_weighting
    if "weight" not in about.columns and is_self_weighting:
        about.warnings.append("The sample is taken as self-weighting: every woman counts equally.")
    elif "weight" not in about.columns:
        about.withhold(
            [WEIGHTED_ESTIMATES],
            f"the file has no sampling weights{_usual_column(layout, 'weight')}",
            "Name their column with `columns: {weight: …}`. To describe the sample alone, set "
            "`weighted: false`; if it is self-weighting, set `columns: {weight: null}`",
        )
    if "psu" in women:
        pairs = women.filter(["psu", "stratum"]).drop_duplicates()
        if layout.name != "own columns" and pairs["psu"].duplicated().any():
            about.warnings.append(
                "Some PSU numbers occur in several strata, and count as a different PSU in each."
            )
    elif "psu" in about.stated_absent:
        about.warnings.append("As the config states, women were sampled singly, not in clusters.")
    else:
        about.withhold(
            [ERRORS],
            f"the file has no clusters{_usual_column(layout, 'psu')}, and errors that ignore them "
            "can be far too small",
            "Name their column with `columns: {psu: …}`. If women were sampled singly, set "
            "`columns: {psu: null}`",
        )


def _usual_column(layout: Layout, meaning: str) -> str:
    names = [names[0] for names in layout.columns.get(meaning, [])]
    return f" ({' or '.join(names)})" if names else ""
