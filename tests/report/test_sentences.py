"""What the report claims, and in what words."""

import numpy as np
import pytest

from fertpkg.papers.khalifa_tables import tables
from fertpkg.project.population.measures import POSTPARTUM_UNMEASURED
from fertpkg.report import what_if
from fertpkg.report.kit.results import Results
from fertpkg.report.kit.words import flag_words, group_title, without_order_numbers
from fertpkg.report.page.key_numbers import key_numbers


@pytest.fixture
def results(example):
    return Results(example / "results/synthetic_2010")


def change(table, values, **equal):
    chosen = np.all([table[name] == value for name, value in equal.items()], axis=0)
    table.loc[chosen, list(values)] = list(values.values())


@pytest.mark.parametrize(
    ("values", "claim"),
    [
        ((0.05, 0.01, 0.09), "rural women are more likely than urban women"),
        ((-0.05, -0.09, -0.01), "urban women are more likely than rural women"),
        ((0.05, -0.01, 0.11), "does not clearly differ"),
    ],
)
def test_a_difference_is_claimed_only_if_its_interval_supports_it(results, values, claim):
    results["contrasts"][["estimate", "lower", "upper"]] = values
    (sentence,) = (text for text in findings.length_findings(results) if "rural" in text)
    assert claim in sentence
    assert ("by 5.0 points (95% interval 1.0 to 9.0)" in sentence) == ("more likely" in claim)


def test_the_drivers_are_given_their_directions(results):
    results["regression_tests"]["p"] = 0.01
    results["regression"][["hazard_ratio", "lower", "upper"]] = 1.1, 0.9, 1.3
    change(results["regression"], {"lower": 1.05}, term="residence")
    change(results["regression"], {"hazard_ratio": 0.92, "upper": 0.95}, term="age")
    assert questions.answers(results)["drivers"].lead.startswith(
        "The next birth comes sooner or more often for rural women. "
        "It comes later or less often for mothers aged 30 or more. These are associations"
    )


def test_what_if_rests_on_the_population_model_and_splits_the_deaths(results):
    rows, mine = results["projections"], {"model": "population", "scenario": "half_fetal_loss"}
    rows.drop(rows.index[rows["measure"].str.startswith("national_")], inplace=True)
    for measure, (estimate, lower, upper) in {
        "births_averted": (-5000, -6000, -4000),
        "child_deaths_averted": (70, 60, 80),
        "child_deaths_averted_fewer_births": (45, 40, 50),
        "child_deaths_averted_safer_spacing": (25, 20, 30),
    }.items():
        values = {"estimate": estimate, "lower": lower, "upper": upper}
        change(rows, values, measure=measure, **mine)
    lead, *more = what_if.what_if_findings(results)
    assert lead.startswith(
        "“Fetal loss halved” would mean 5,000 more births per 1,000 women "
        "(95% interval 4,000 to 6,000)"
    )
    deaths = next(text for text in more if "70 fewer deaths" in text)
    assert "fewer births (45) and safer spacing (25)" in deaths and "association" in deaths


def test_no_scenario_leads_unless_its_effect_is_clear(results):
    results["projections"][["lower", "upper"]] = -1e9, 1e9
    assert what_if.what_if_findings(results)[0].startswith("No scenario clearly changes")


@pytest.mark.parametrize(
    ("observed", "verdict"),
    [(100, "inside its 80%"), (115, "outside its 80% limits but"), (70, "outside even its 95%")],
)
def test_a_backtest_is_judged_by_its_limits(results, observed, verdict):
    columns = ["lower", "lower_80", "upper_80", "upper", "observed", "error"]
    results["backtest"][columns] = 80, 90, 110, 120, observed, -0.1
    last = list(forecast_findings(results))[-1]
    assert "10% below" in last and verdict in last


def test_the_classic_models_keep_their_flags_and_cautions_to_themselves(results):
    results["projections"]["flag"] = "fecundability weakly identified"
    results["implied_births"][["implied", "observed"]] = 6.0, 4.0
    sector = {"ages": [15, 49], "parities": [0, 7], "reduction": 0.9, "phase_in_years": 1}
    scenario = {"name": "longer_postpartum", "added_nonsusceptible_months": 6, "sector": sector}
    (averted,) = findings.classic_findings(results, [scenario])
    assert "weakly identified" in averted and "parities" not in averted
    assert "out of scale" in next(cautions.classic_warnings(results))
    leading = str([cautions.other_warnings(results), questions.answers(results)])
    assert "out of scale" not in leading and "cohort-flow" not in leading


def test_unmeasured_insusceptibility_is_explained_beside_the_scenarios(results):
    assert list(cautions.scenario_warnings(results)) == []
    results["projections"]["flag"] = str(POSTPARTUM_UNMEASURED)
    assert "cannot tell amenorrhea" in next(cautions.scenario_warnings(results))


@pytest.mark.parametrize(
    ("flag", "shown"), [("", ["5.00"]), ("woman-years<250", ["(5.00)"]), ("woman-years<125", [])]
)
def test_a_key_number_on_few_cases_is_bracketed_or_left_out(results, flag, shown):
    change(results["rates"], {"estimate": 5.0, "flag": flag}, measure="tfr")
    assert [key.value for key in key_numbers(results) if "fertility rate" in key.name] == shown


def test_codes_are_put_in_words():
    levels = {"residence": "rural", "education": "none", "wealth_group": "poorest"}
    assert group_title(levels) == "rural women with no education whose wealth group is “poorest”"
    assert without_order_numbers("orders 2, 3") == "the second birth and the third birth"
    assert flag_words("fetal_loss implausible; ppr_0_1 implausible") == (
        "fetal loss implausible; childlessness implausible"
    )
    assert flag_words("n<50; woman-years<250; tfr implausible (from tfr, n<3)") == (
        "under 50 cases; under 250 woman-years; total fertility rate implausible (from tfr, n<3)"
    )


@pytest.mark.parametrize(
    ("births", "tail"),
    [([50, 49, 1, 0, 0, 0], 4), ([50, 48, 2, 0, 0, 0], 0), ([9, 0, 0, 0, 0, 9], 0), ([0] * 6, 5)],
)
def test_only_a_long_and_empty_tail_is_folded(births, tail):
    assert tables.empty_tail(np.array(births)) == tail
