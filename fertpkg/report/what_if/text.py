"""The population model's scenarios, in sentences."""

from collections.abc import Iterator

from fertpkg.catalogue.contraception import AMONG
from fertpkg.catalogue.declaration import FERTILITY_RATES, PROJECTIONS
from fertpkg.catalogue.what_if import BONGAARTS
from fertpkg.project.rows import POSTPARTUM_UNMEASURED
from fertpkg.project.scenario import BASELINE
from fertpkg.report.forecast.text import use_for_forecast
from fertpkg.report.kit.results import Results, Row, records, reportable, scaled, unsigned
from fertpkg.report.kit.words import (
    flag_notes,
    listed,
    national,
    not_computed,
    number,
    with_interval,
)
from fertpkg.report.what_if.outcomes import DEATH_PARTS, Outcomes
from fertpkg.sampling.flags import POOR_FIT, read_flags


def findings(results: Results) -> list[str]:
    """The leading scenario, what it assumes and needs, then the baseline and the forecast."""
    if not (end := Outcomes.of(results)):
        return []
    sentences = []
    if leading := end.leading:
        sentences += [
            _births(end, leading),
            f"What that assumes: {end.scenarios[leading]['assumes']}",
        ]
        sentences += _programme(results, end, leading)
        sentences += _deaths(end, leading)
    elif end.scenarios:
        sentences.append(f"No scenario clearly changes the number of births in {end.years}.")
    return [*sentences, _baseline(end), *_beside_the_forecast(results, end)]


def gaps(results: Results) -> list[str]:
    if lacking := not_computed(results, PROJECTIONS) or not_computed(results, FERTILITY_RATES):
        return lacking
    skipped = (row for row in records(results["scenarios"]) if row["skipped"])
    return [f"We could not project “{row['label']}”: {row['skipped']}." for row in skipped]


def _births(end: Outcomes, scenario: str) -> str:
    tfr, base = (end.rows[name]["tfr"] for name in (scenario, BASELINE.name))
    effect = f"mean {_effect(end, scenario, 'births_averted', 'births')}"
    if not end.has_effect(scenario, "births_averted"):
        effect = f"not clearly change the number of births {end.unit}"
    largest = scenario not in end.programmes and len(end.scenarios) > 1
    return (
        f"Against constant behaviour, “{end.label(scenario)}” would {effect} in {end.years}"
        + f", the largest change among the {len(end.scenarios)} scenarios" * largest
        + f". The total fertility rate in {end.year} would be {number(tfr['estimate'], 2)} in "
        f"place of {number(base['estimate'], 2)}{flag_notes(tfr)}."
    )


def _programme(results: Results, end: Outcomes, scenario: str) -> Iterator[str]:
    """The users that it takes in its own year, and Bongaarts's answer."""
    if scenario not in end.programmes:
        return
    year = min(int(end.scenarios[scenario]["target_year"]), end.year)
    then = Outcomes.of(results, year) or end
    added, users = (then.count(scenario, name) for name in ("additional_users", "users"))
    more = " more" if added["estimate"] >= 0 else " fewer"
    text = (
        f"In {year} that is {number(users['estimate'], 0)} users{_among(then, scenario)} "
        f"{end.unit}: "
        f"{with_interval(unsigned(added), 0, more)} than at today's level of use."
    )
    if year != end.year:
        tfr, base = (then.rows[name]["tfr"]["estimate"] for name in (scenario, BASELINE.name))
        text += f" The total fertility rate then would be {tfr:.2f} in place of {base:.2f}."
    yield text
    his = results.one("projections", model=BONGAARTS, scenario=scenario, year=end.year)
    if row := reportable(his):
        yield (
            f"Bongaarts's simpler model of the proximate determinants gives a total fertility rate "
            f"of {row['estimate']:.2f} in {end.year}{flag_notes(row)}."
        )


def _among(then: Outcomes, scenario: str) -> str:
    """The women grow in number, so users per 1,000 of those at the survey are not a prevalence."""
    use, users = (then.rows[scenario][name] for name in ("prevalence", then.prefix + "users"))
    if not use["estimate"] > 0:
        return ""
    women = national(scaled(users, 1 / use["estimate"]))["estimate"]
    who = AMONG["married"] if AMONG["married"] in use["unit"] else "women"
    return f" among {number(women, 0)} {who}" + "," * (not then.is_national)


def _deaths(end: Outcomes, scenario: str) -> Iterator[str]:
    if not end.has_effect(scenario, "child_deaths_averted"):
        return
    total = end.count(scenario, "child_deaths_averted")
    rows = {part: end.count(scenario, f"child_deaths_averted_{part}") for part in DEATH_PARTS}
    decimals = max(_decimals(row) for row in (total, *rows.values()) if row)
    parts = [
        f"{part.replace('_', ' ')} ({number(row['estimate'], decimals)})"
        for part, row in rows.items()
        if row
    ]
    caution = (
        "The part from spacing rests on an association"
        if rows["safer_spacing"]
        else "This makes no allowance for spacing"
    )
    effect = _effect(end, scenario, "child_deaths_averted", "deaths before age five", decimals)
    yield (
        f"The scenario would mean {effect}, among the children born in {end.years}. Deaths "
        f"averted come from {listed(parts)}. {caution}."
    )


def _baseline(end: Outcomes) -> str:
    births, tfr = end.count(BASELINE.name, "cumulative_births"), end.rows[BASELINE.name]["tfr"]
    return (
        "Constant behaviour means that women go on as in the five years before the survey. That "
        f"gives {with_interval(births, 0, ' births ' + end.unit)} in {end.years}, and a total "
        f"fertility rate of {number(tfr['estimate'], 2)} in {end.year}{flag_notes(tfr)}."
    )


def _beside_the_forecast(results: Results, end: Outcomes) -> Iterator[str]:
    if not (forecast := reportable(results.one("forecast", measure="tfr", year=end.year))):
        return
    text = (
        f"The forecast for {end.year}, {forecast['estimate']:.1f}, is not what would happen with "
        "no programme. It follows what countries at this level went on to do, and so already "
        "includes the usual growth in contraceptive use. Do not subtract a scenario's effect "
        "from it."
    )
    yield " ".join([text, *use_for_forecast(results, end.year)])


def _effect(end: Outcomes, scenario: str, measure: str, noun: str, decimals: int = 0) -> str:
    row = end.count(scenario, measure)
    words = f" {'fewer' if row['estimate'] > 0 else 'more'} {noun} {end.unit}"
    return with_interval(unsigned(row), max(decimals, _decimals(row)), words)


def _decimals(row: Row) -> int:
    return int(abs(row["estimate"]) < 20)


def scenario_warnings(results: Results) -> Iterator[str]:
    rows = results.rows("projections", model="population", measure="tfr")
    flags = {flag for cell in set(rows.get("flag", [])) for flag in read_flags(cell)}
    for flag in (flag for flag in flags if flag.is_a(POOR_FIT)):
        yield (
            f"The model fits this survey poorly {flag.detail}. In simulated populations that it "
            "fitted as poorly, it missed the effects of spacing by a quarter to a half, and its "
            "limits seldom held the truth. Read these results as rough sizes."
        )
    if POSTPARTUM_UNMEASURED in flags:
        yield (
            "This survey cannot tell amenorrhea from deliberate spacing. Where many couples space "
            "their births, longer postpartum protection does less than is shown."
        )
