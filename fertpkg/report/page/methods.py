"""What a run did to one survey, for the Methods to say no more and no less."""

from fertpkg.catalogue.what_if import BONGAARTS
from fertpkg.io.outputs import ALL
from fertpkg.report.kit.results import Results, Row, select
from fertpkg.report.kit.terms import term_name


def terms_of(results: Results, result: str) -> list[str]:
    """Those that the model was fitted with, in words."""
    return [term_name(results, term) for term in dict.fromkeys(results[result].get("term", []))]


def groupings(results: Results) -> list[str]:
    names = (names for names in results.groupings if names)
    return [" and ".join(term_name(results, name) for name in one) for one in names]


def parameter(results: Results, name: str) -> Row | None:
    """One of the population model's, with its `source` and `basis`."""
    return results.one("population_fit", parameter=name)


def moved_up_in_education(results: Results) -> bool:
    """As the population model does where its groups have three levels of education or more."""
    return len(set(results["population_fit"].get("education", [])) - {ALL}) >= 3


def projected_years(results: Results) -> str:
    years = results["forecast"].get("year", [])
    return f"{min(years)}–{max(years)}" if len(years) else ""


def has_programmes(results: Results) -> bool:
    return not select(results["projections"], {"model": BONGAARTS}).empty
