"""A doubt withholds the number, and the config line that it gives brings back the right one."""

import json
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from remedies import followed, messages, rates

import fertpkg
from benchmarks.false_doubts import count_doubts
from benchmarks.reference_surveys import NSFG
from fertpkg import InputError, catalogue
from fertpkg.catalogue.declaration import ERRORS, FERTILITY_RATES, FIRST_INTERVAL, MORTALITY
from fertpkg.commands.inspect import describe
from fertpkg.datasets import synthetic
from fertpkg.survey.formats import sources
from fertpkg.survey.formats.no_answer import no_answer_codes
from helpers import LIGHT, analysis_of, save, small_survey, snakemake, table_of, write_config

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
# The model survey's, as the DHS Program prints them.
TFR, TFR_ERROR, UNDER_FIVE = 4.7181, 0.217, 0.1501


@pytest.fixture(scope="session")
def unsafe(shared, once):
    def write(folder):
        subprocess.run([sys.executable, "-B", shared / "unsafe_files.py", folder], check=True)

    entries = json.loads((once("unsafe", write) / "entries.json").read_text())
    return lambda name, **more: fertpkg.read_survey(**entries[f"{name}.csv"] | more)


def measures(survey):
    return set(table_of(survey, "rates", groups=[])["measure"])


@pytest.mark.parametrize(
    ("name", "withheld", "kept", "line"),
    [
        ("blank_totals", "tfr", "u5mr", "confirmed: [childless]"),
        ("asked_of_wives_only", "tfr", "u5mr", "confirmed: [childless]"),
        ("ever_married_unmarked", "tfr", "median_interval", "ever_married: true"),
        ("living_children_only", "tfr", None, "whole_histories: true"),
        ("no_survival_ages_for_half", "u5mr", "tfr", "confirmed: [no_death_age_means_alive]"),
        ("zero_age_for_the_living", "u5mr", "tfr", "confirmed: [no_death_age_means_alive]"),
    ],
)
def test_only_what_rests_on_the_doubt_is_withheld(unsafe, name, withheld, kept, line):
    with pytest.warns(UserWarning, match="We withhold") as warned:
        survey = unsafe(name)
    assert warned[0].filename == __file__
    assert line in str(warned[0].message)
    assert line in "\n".join(describe(survey))
    assert withheld not in measures(survey)
    assert kept is None or kept in measures(survey)
    resting = fertpkg.forecast if withheld == "tfr" else fertpkg.child_survival
    with pytest.raises(InputError) as refusal:
        resting(survey)
    assert line in refusal.value.remedy


@pytest.mark.parametrize(
    ("name", "line", "settled"),
    [
        ("men_with_children", 'where: {sex: "female"}', {"where": {"sex": "female"}}),
        ("ethiopian_dates", "`calendar: ethiopian` for 2015", {"calendar": "ethiopian"}),
        ("stata_months", "`calendar: 721` for 2015", {"calendar": 721}),
    ],
)
def test_a_refused_file_gives_the_model_survey_once_settled(unsafe, name, line, settled):
    with pytest.raises(InputError) as refusal:
        unsafe(name)
    assert line in refusal.value.remedy
    survey = unsafe(name, **settled)
    assert int(survey.about.year) == 2015
    assert rates(survey)["tfr"] == pytest.approx(TFR, abs=0.002)


def test_wives_alone_are_an_ever_married_sample(unsafe):
    survey = unsafe("asked_of_wives_only")
    assert (survey.about.ever_married, len(survey.women)) == (True, 5860)
    stated = unsafe("asked_of_wives_only", confirmed=["childless"])
    assert rates(stated)["tfr"] == pytest.approx(4.33, abs=0.005)


def test_lost_weights_are_refused_until_the_run_is_unweighted(unsafe, model_survey):
    survey = unsafe("no_weights")
    with pytest.raises(InputError, match="`weighted: false`"):
        fertpkg.summary(survey)
    expected = fertpkg.rates(model_survey, weighted=False)["estimate"].tolist()
    assert fertpkg.rates(survey, weighted=False)["estimate"].tolist() == pytest.approx(expected)
    self_weighting = unsafe("no_weights", columns={"weight": None})
    assert fertpkg.rates(self_weighting)["estimate"].tolist() == pytest.approx(expected)


def test_lost_clusters_leave_every_estimate_and_no_error_or_test(women, read):
    settings = {"groups": [["residence"]], "projection": {"years": 2}, "intervals": {"orders": 2}}
    lost, stated = (
        analysis_of(read(women.drop(columns="v021"), columns=columns), **settings)
        for columns in ({}, {"psu": None})
    )
    assert ERRORS in lost.survey.about.skipped
    errors, had_errors = r"(^|_)(se|lower|upper|lower_80|upper_80|p|f|chi_squared)$", 0
    for result in catalogue.RESULTS.values():
        for stage in set(result.compute) & set(catalogue.COMPUTING):
            ours, theirs = (one.table_or_note(result, stage) for one in (lost, stated))
            assert ours.filter(regex=errors).isna().all(axis=None), result.name
            had_errors += theirs.filter(regex=errors).notna().any(axis=None)
            # A forecast heeds a recent change less if its error is large.
            if "estimate" in ours and not result.name.startswith(("forecast", "group_tests")):
                np.testing.assert_allclose(
                    ours["estimate"].astype(float), theirs["estimate"].astype(float), rtol=1e-6
                )
    assert had_errors > 30


def test_the_model_survey_has_no_errors_without_its_clusters(unsafe, model_survey):
    lost, whole = (fertpkg.rates(one).iloc[0] for one in (unsafe("no_psus"), model_survey))
    assert (lost["estimate"], whole["se"]) == pytest.approx((TFR, TFR_ERROR), abs=5e-4)
    assert np.isnan(lost["se"])


def test_nothing_rests_on_an_implausible_value(unsafe):
    survey = unsafe("zero_age_for_the_living", confirmed=["no_death_age_means_alive"])
    assert "would be implausible" in survey.about.skipped[MORTALITY]
    assert "previous_child_died" in fertpkg.hazard_regression(survey).skipped
    assert not fertpkg.projections(survey, [], years=1)["measure"].str.contains("deaths").any()
    assert set(fertpkg.high_risk_births(survey)["measure"]) == {"share"}
    facts = ["no_death_age_means_alive", "unusual_mortality"]
    assert str(facts).replace("'", "") in survey.about.doubts[0]["remedy"]
    assert rates(unsafe("zero_age_for_the_living", confirmed=facts))["nnmr"] > 0.5


def test_unknown_reasons_and_codes_are_no_answers(unsafe):
    table = fertpkg.discontinuation(unsafe("reasons_in_own_letters"))
    assert set(table["measure"]) == {"any_reason", "switched"}
    stated = unsafe("reasons_in_own_letters", codes={"calendar_reason": {"side_effects": ["Q"]}})
    table = fertpkg.discontinuation(stated).query("method == 'all' and measure == 'side_effects'")
    assert table["estimate"].item() == pytest.approx(0.1041, abs=5e-5)
    model = fertpkg.hazard_regression(unsafe("school_years_with_98"), "school_years")
    assert model.coefficients["hazard_ratio"].item() == pytest.approx(0.932, abs=5e-4)


def test_a_population_of_no_known_country_needs_its_unit(unsafe):
    survey = unsafe("population_in_thousands")
    with pytest.raises(InputError, match="`unit: thousands` if there are 50,267,000"):
        fertpkg.forecast(survey, years=1)
    stated = survey.population | {"unit": "thousands"}
    table = fertpkg.forecast(survey, years=1, population=stated).set_index("measure")
    assert table.at["national_annual_births", "constant"] == pytest.approx(7.4e6, rel=0.02)


def test_months_places_and_day_numbers(unsafe, model_survey):
    assert unsafe("german_months").women["union"].sum() == model_survey.women["union"].sum()
    assert "day numbers, as Excel" in unsafe("union_as_excel_days").about.skipped[FIRST_INTERVAL]
    places = unsafe("places_in_two_cases").women["group:place"].value_counts()
    assert (
        places.to_dict()
        == model_survey.women["group:residence"].value_counts().rename(str.title).to_dict()
    )


def test_of_the_real_files_only_colombia_is_in_doubt_and_only_for_its_errors(shared):
    data, found = shared / "data", {}
    names = ["ZZIR62SD.ZIP", "ZZBR62DT.ZIP", "EMIR70.dta", "cofertx.dta"]
    for path in [*(data / name for name in names), *data.glob("fpsim*")]:
        found[path.name] = fertpkg.read_survey(path)
    births = data / "nsfg2002_births.sav"
    found["us"] = fertpkg.read_survey(data / "nsfg2002_women.sav", births=births, **NSFG)
    doubts = {name: [one["withheld"] for one in found[name].about.doubts] for name in found}
    assert {name: one for name, one in doubts.items() if one} == {"cofertx.dta": [[ERRORS]]}


def test_clean_surveys_raise_no_doubt():
    found = count_doubts(psus=24, women_per_psu=25, surveys=10)
    assert [cause for form, cause in found if form == "as simulated"] == []


# Other files of the same kinds, from synthetic surveys.


@pytest.fixture(scope="module")
def many():
    parts = [small_survey(seed=seed).assign(part=seed) for seed in range(1, 6)]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(caseid=table.index, v021=table["v021"] + 100 * table.pop("part"))


def not_asked(women, rows):
    columns = women.filter(regex=r"^b\d+_|v201").columns
    return women.assign(**{name: women[name].mask(rows) for name in columns}).drop(columns="vcal_1")


def test_children_at_high_risk_may_die_more_than_any_whole_population():
    women = synthetic.simulate_survey(synthetic.example_truth(1990), 2015, [0, 320], 320, 25)
    table = fertpkg.child_survival(fertpkg.read_survey(women), by=["residence", "education"])
    assert table["estimate"].max() > 0.45  # the ceiling for a population
    assert not table["flag"].str.contains("implausible").any()


def test_women_who_were_not_asked_never_pass_for_childless(many):
    age, chance = (many["v008"] - many["v011"]) // 12, np.random.default_rng(0).random(len(many))
    tenth = not_asked(many, chance < 0.1)
    only_totals_lost = many.assign(v201=many["v201"].mask(chance > 0.7))
    for table in (
        tenth.assign(v201=tenth["v201"].mask(tenth["v201"] == 0)),
        not_asked(many, age < 20),
        not_asked(only_totals_lost, chance < 0.1),
        not_asked(many, (many["v025"] == 1) & (chance < 0.8)),
        not_asked(many, many["v025"] == 1).drop(columns="v201"),
        not_asked(many, chance < 0.3).drop(columns="v201"),
    ):
        assert "confirmed: [" in messages(table)
        try:
            assert "tfr" not in measures(fertpkg.read_survey(table))
        except InputError as refusal:
            assert "differ from the rest in residence" in refusal.cause


def test_losses_among_the_births_and_twins_in_one_row(many):
    loss = (many["v201"] > 0) & (many.index % 10 == 0)
    losses = many.assign(b3_20=(many["b3_01"] - 4).where(loss)).drop(columns="v201")
    losses = losses.assign(
        **{f"b3_{slot}": np.nan for slot in range(10, 20) if f"b3_{slot}" not in losses}
    )
    long = losses.melt(["caseid"], list(losses.filter(regex="^b3_")), value_name="b3").dropna()
    women = losses.filter(regex="^(v|caseid)").drop(columns="vcal_1")
    survey = fertpkg.read_survey(women, births=long[["caseid", "b3"]])
    assert "close_births" in survey.about.skipped[FERTILITY_RATES]
    single = long[long["variable"] != "b3_20"].drop_duplicates(["caseid", "b3"]).assign(outcome=1)
    entry = {
        "births": single[["caseid", "b3", "outcome"]],
        "columns": {"pregnancy_outcome": "outcome"},
    }
    assert "no_twins" in fertpkg.read_survey(women, **entry).about.skipped[FERTILITY_RATES]
    assert "tfr" in measures(fertpkg.read_survey(women, **entry, confirmed=["no_twins"]))


def test_implausible_dates_withhold_what_rests_on_them(women):
    early = women.assign(v509=(women["v509"] - 44).clip(women["v011"] + 120))
    survey = fertpkg.read_survey(early)
    assert "v509" in survey.about.skipped[FIRST_INTERVAL]
    assert set(fertpkg.summary(survey)["order"]) == {2, 3}
    (stated,) = followed(early)
    assert fertpkg.summary(stated, 1).set_index("measure").at["trimean_60", "estimate"] > 48


def test_one_groups_implausible_value_withholds_its_own_rows_and_models(many):
    few = (many["v021"] % 100 <= 6) & (many.index % 4 > 0)
    table = many.assign(zone=np.where(many["v021"] % 100 <= 6, "odd", "usual"))
    table = not_asked(table, few).fillna({"v201": 0})
    covariates = {"zone": {"column": "zone"}}
    survey = fertpkg.read_survey(table, covariates=covariates, confirmed=["childless"])
    assert not survey.about.doubts
    with pytest.warns(UserWarning, match="left some rows out of rates.*unusual_fertility"):
        progression = fertpkg.rates(survey, "zone").query("measure == 'ppr_0_1'")
    assert progression["estimate"].isna().tolist() == [True, False]
    forecast = fertpkg.forecast(survey, "zone", years=1).query("measure == 'tfr'")
    assert forecast[["estimate", "constant", "upper"]].isna().sum(axis=1).tolist() == [3, 0]


@pytest.mark.parametrize(
    "entry",
    [{"country": name} for name in ("ETH", "Éthiopie", "231", "AF", "Afghanistan", "Nepal")]
    + [{"name": "ETIR71FL"}, {"label": "Ethiopia 2016"}],
)
def test_a_country_with_its_own_calendar_must_state_it(women, entry):
    with pytest.raises(InputError, match="`calendar: gregorian` for 2015"):
        fertpkg.read_survey(women.drop(columns="v000"), **entry)
    assert fertpkg.read_survey(women.drop(columns="v000"), **entry, calendar="gregorian")


@pytest.mark.parametrize(
    ("convert", "form"),
    [
        (lambda month: (month * 30.4375 - 15).round(), "day numbers"),
        (lambda month: ((month - 721) * 30.4375).round(), "day numbers"),
        (lambda month: 1900 + (month - 0.5) / 12, "decimal years"),
        (lambda month: month * 2_629_800.0, "seconds"),
    ],
)
def test_the_form_of_unreadable_dates_is_named(women, convert, form):
    survey = fertpkg.read_survey(women.assign(v509=convert(women["v509"])))
    assert form in survey.about.skipped[FIRST_INTERVAL]
    with pytest.raises(InputError, match=f"v011 that look like {form}"):
        fertpkg.read_survey(women.assign(v011=convert(women["v011"])))


@pytest.mark.parametrize(
    ("names", "is_read"),
    [
        ("janv févr mars avr mai juin juil août sept oct nov déc", True),
        ("ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC", True),
        (
            "Januari Februari Maret April Mei Juni Juli Agustus September Oktober November Des",
            False,
        ),
    ],
)
def test_months_by_name_are_read_or_refused(women, intact, names, is_read):
    months = ((women["v509"] - 1) % 12).map(dict(enumerate(names.split())))
    table = women.drop(columns="v509").assign(year=1900 + (women["v509"] - 1) // 12, month=months)
    entry = {"columns": {"union": {"year": "year", "month": "month"}}}
    if is_read:
        assert (
            fertpkg.read_survey(table, **entry).women["union"].sum() == intact.women["union"].sum()
        )
    else:
        assert "column month holds text" in messages(table, **entry)


def test_a_two_digit_year_is_named_as_the_cause(women):
    assert "a date with a two-digit year" in messages(women.assign(v008="14-Jul-15"))


@pytest.mark.parametrize(
    ("numbers", "codes"),
    [
        ({0, 5, 15, 98, 99}, {98, 99}),
        ({0, 20, 88, 97}, {88, 97}),
        ({140, 180, 9996, 9999}, {9996, 9999}),
        ({0, 1, 8, 9}, {8, 9}),
        ({0, 12, -9, -99}, {-9, -99}),
        ({0, 50, 90, 97, 98, 99, 100}, set()),
        ({1, 2, 3, 4, 5, 6, 8, 9}, set()),
        ({-9, -3, 4}, set()),
    ],
)
def test_a_number_is_a_code_only_if_it_stands_apart(numbers, codes):
    assert no_answer_codes(numbers, as_quantity=True) == codes


def test_a_level_typed_in_several_ways_is_one(women):
    spellings = ["Thiès", unicodedata.normalize("NFD", "Thiès"), "THIÈS ", "Thiès", "Saint  Louis"]
    table = women.assign(place=np.resize([*spellings, "Saint Louis", "Saint Louis"], len(women)))
    survey = fertpkg.read_survey(table).with_covariate("place", "place")
    assert survey.women["group:place"].cat.categories.tolist() == ["Saint Louis", "Thiès"]
    chosen = fertpkg.read_survey(table, where={"place": "thiès"})
    assert len(chosen.women) == (survey.women["group:place"] == "Thiès").sum() == 344


@pytest.mark.parametrize("large", [False, True])
def test_an_old_stata_file_with_unicode_text_and_a_region_named_na(
    women, tmp_path, monkeypatch, large
):
    monkeypatch.setattr(sources, "LARGE_STATA_BYTES", 0 if large else 10**9)
    table = women.assign(v024=women.index % 3 + 1, town="Kédougou", asked=women.index % 2 * 8 + 1)
    labels = {"v024": {1: "Thiès", 2: "NA", 3: "Dakar"}, "asked": {1: "yes", 9: "NA"}}
    pyreadstat.write_dta(table, str(tmp_path / "s.dta"), version=10, variable_value_labels=labels)
    assert (tmp_path / "s.dta").read_bytes()[0] == 114
    names = ("v024", "town", "asked")
    survey = fertpkg.read_survey(tmp_path / "s.dta", covariates={n: {"column": n} for n in names})
    levels = [survey.women[f"group:{name}"].cat.categories.tolist() for name in names]
    assert levels == [["Thiès", "NA", "Dakar"], ["Kédougou"], ["yes"]]


def test_a_run_withholds_the_same_and_says_so_on_its_first_screen(many, tmp_path):
    table = not_asked(many, many.index % 4 == 0).drop(columns="v021")
    save(table.assign(v201=table["v201"].mask(table["v201"] == 0)), tmp_path / "wave.csv")
    write_config(tmp_path, LIGHT | {"surveys": ["wave.csv"], "topics": ["what_if"], "write": []})
    snakemake(tmp_path, "--configfile", "my.yaml")
    run = fertpkg.open_results(tmp_path / "results")
    assert "tfr" not in set(run["trends"]["measure"])
    assert run["trends"]["se"].isna().all() and run["trends"]["estimate"].notna().any()
    assert run.surveys["wave"]["forecast"].empty
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    first_screen = page[page.index('id="summary"') : page.index('id="length"')]
    for line in ("confirmed: [childless]", "columns: {psu: null}"):
        assert f"<code>{line}</code>" in first_screen
    assert "We give no standard errors" in page and "come from a jackknife" not in page
