"""What if? Each model's projections under the scenarios."""

from dataclasses import replace

from fertpkg.catalogue import classic, counted
from fertpkg.catalogue.declaration import Result, Stage
from fertpkg.catalogue.intervals import ASFR, TFR
from fertpkg.catalogue.quantities import (
    CHANCE,
    COUNT,
    LINEAR,
    PERCENT,
    POSITIVE,
    PROPORTION,
    RATIO,
    Quantity,
)

STAGE = Stage(
    "project_population",
    "what_if",
    takes=["population", "national_women", "current_use", "failure_rates"],
    settings=["assumptions", "projection", "target_year", "scenarios"],
)
# The prefix of a measure that counts the whole country, and not 1,000 women.
NATIONAL = "national_"
# The `model` of the rows that give Bongaarts's answer.
BONGAARTS = "proximate_determinants"
_COUNTS = {
    "annual_births": Quantity("Births in the year", COUNT, POSITIVE),
    "cumulative_births": Quantity("Births", COUNT, POSITIVE),
    "births_averted": Quantity("Births averted", COUNT, LINEAR),
    "users": Quantity("Users of contraception", COUNT, POSITIVE),
    "users_any_method": Quantity("Users of any method", COUNT, POSITIVE),
    "additional_users": Quantity("Additional users", COUNT, LINEAR),
    "child_deaths": Quantity("Deaths among the year's births", COUNT, POSITIVE),
    "cumulative_child_deaths": Quantity("Deaths", COUNT, POSITIVE),
    "child_deaths_averted": Quantity("Deaths averted", COUNT, LINEAR),
    "child_deaths_averted_fewer_births": Quantity("By fewer births", COUNT, LINEAR),
    "child_deaths_averted_safer_spacing": Quantity("By safer spacing", COUNT, LINEAR),
    "child_deaths_averted_lower_mortality": Quantity("By lower mortality", COUNT, LINEAR),
}

PROJECTED = Result(
    "projections",
    "Each model under each scenario",
    {
        classic.PROJECT_STAGE: "project.classic.survey:projections",
        STAGE: "project.population.measures:projections",
    },
    "* model scenario year measure estimate lower upper se unit n flag among",
    {
        "tfr": replace(TFR, plausible=()),
        **ASFR,
        "share_under_24": Quantity("Intervals under 24 months", PERCENT, PROPORTION),
        "prevalence": Quantity("Contraceptive use", PERCENT, PROPORTION),
        "prevalence_any_method": Quantity("Use of any method", PERCENT, PROPORTION),
        **_COUNTS,
        **{NATIONAL + name: quantity for name, quantity in _COUNTS.items()},
        "gfr": Quantity("General fertility rate", CHANCE, POSITIVE),
        "sd_of_births": Quantity("SD of births", RATIO, POSITIVE),
        "living_children": Quantity("Living children", RATIO, POSITIVE),
        "share_{}": Quantity("Women with {} births", PERCENT, PROPORTION),
        "share_{}_plus": Quantity("Women with {} births or more", PERCENT, PROPORTION),
    },
    among=counted.SCENARIO_WOMEN,
)
SCENARIOS = Result(
    "scenarios",
    "What each scenario assumes, or why it was skipped",
    {
        classic.PROJECT_STAGE: "project.descriptions:scenarios",
        STAGE: "project.population.planning:described_scenarios",
    },
    "scenario label assumes target_year skipped",
    unique=["scenario"],
)
