"""`population:` as a number, a plain CSV and the UN's file, on invented counts."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg.config.population import population_files, settled_population
from fertpkg.config.schema import checked
from fertpkg.errors import InputError
from fertpkg.io.countries import DHS_COUNTRIES
from fertpkg.project.national_women import read_national_women
from fertpkg.survey.model import About
from helpers import zipped

pytestmark = pytest.mark.slow

HEADER = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,"
    "VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal"
)
NIGER = "562,,NER,NE,562,4,Country/Area,914,Niger"
# Each place's multiple of `thousands`.
PLACES = {
    NIGER: 1,
    "558,,NIC,NI,558,4,Country/Area,916,Nicaragua": 2,
    "566,,NGA,NG,566,4,Country/Area,914,Nigeria": 3,
    "516,,NAM,NA,516,4,Country/Area,913,Namibia": 4,
    "384,,CIV,CI,384,4,Country/Area,914,Côte d'Ivoire": 5,
    '1200,,,,,,,,"African, Caribbean and Pacific States"': 6,
}


def thousands(year, age):
    return 200 + 2 * (year - 2015) - 1.5 * age


def un_text(width=1, years=range(2014, 2019), variants=("High", "Medium"), places=PLACES, high=10):
    lines = [HEADER]
    for place, multiple in places.items():
        for variant in variants:
            for year in years:
                for age in range(0, 101, width):
                    label = "100+" if age == 100 else f"{age}-{age + 4}" if width > 1 else age
                    count = multiple * sum(thousands(year, age + i) for i in range(width))
                    count *= high if variant == "High" else 1
                    lines.append(
                        f",{place},2,{variant},{year},{year}.5,{label},{age},{width},1,{count},1"
                    )
    return "\n".join(lines).encode("utf-8-sig")


@pytest.fixture(scope="module")
def un_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("un") / "WPP2024_PopulationBySingleAgeSex.csv.gz"
    path.write_bytes(gzip.compress(un_text()))
    return path


def about(code="NI6", year=2015.75, country=None):
    return About("s", "s.dta", layout="DHS", code=code, country=country or code[:2], year=year)


def expected(date):
    return 1000 * thousands(date - 0.5, np.arange(15, 50))


def test_the_uns_women_are_interpolated_then_followed_by_cohort(un_file):
    women = read_national_women(un_file, about(), 8)
    np.testing.assert_allclose(women.by_age, expected(2015.75))
    assert women.total == pytest.approx(expected(2015.75).sum())
    np.testing.assert_allclose(women.by_year[1], expected(2017.25))
    # In 2023.25 those aged 15 are the girls who were 10.25 in mid-2018, the file's last date.
    assert women.by_year[7, 0] == pytest.approx(1000 * thousands(2018, 10.25))
    assert "Niger (Medium" in women.source
    assert "After 2018" in women.source


def test_five_year_ages_in_a_zip_counted_in_january(tmp_path):
    path = zipped(tmp_path / "WPP2022_Population1JanuaryByAge5.zip", {"a.csv": un_text(5)})
    women = read_national_women(path, about(), 1)
    assert women.total == pytest.approx(expected(2016.25).sum())
    np.testing.assert_allclose(women.by_age, expected(2016.25), rtol=1e-3)


@pytest.mark.parametrize(
    ("survey", "stated", "multiple"),
    [
        (about("NC3"), {}, 2),
        (about("NM6"), {}, 4),
        (about("ZZ6", country="NA"), {}, 4),
        (about("ZZ6", country="nigeria"), {}, 3),
        (about(), {"location": "Cote d’Ivoire"}, 5),
        (about(), {"location": "NIC"}, 2),
        (about(), {"location": "1200", "unit": "thousands"}, 6),
        (about(), {"variant": "high"}, 10),
    ],
)
def test_the_right_country_is_found(un_file, survey, stated, multiple):
    women = read_national_women({"path": un_file, **stated}, survey, 1)
    assert women.total == pytest.approx(multiple * expected(2015.75).sum())


@pytest.mark.parametrize(
    ("survey", "stated", "message"),
    [
        (about("ZZ6", country="NI"), {}, "does not say for certain"),
        (about("NE8"), {}, "does not say for certain"),
        (about(""), {}, "nothing says"),
        (about("KE7"), {}, "does not cover the country 'KE'"),
        (about(), {"location": "Ivoire"}, "it has Côte d'Ivoire"),
        (about(year=2009.2), {}, "does not cover 2009.* 2014 to 2018"),
        (about(year=2021.2), {}, "does not cover 2021"),
        (about(), {"variant": "Low"}, "only High, Medium"),
    ],
)
def test_a_country_or_year_is_never_guessed(un_file, survey, stated, message):
    with pytest.raises(InputError, match=message):
        read_national_women({"path": un_file, **stated}, survey, 1)


PERCENTAGES = "LocID,Location,Time,AgeGrp,PopFemale\n" + "".join(
    f"562,Niger,2015,{age}-{age + 4},5\n" for age in range(0, 100, 5)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(un_text(5))[:-200], "damaged or incomplete"),
        (un_text(5, variants=["High"]), "no variant 'Medium'"),
        (PERCENTAGES.encode(), "percentages"),
        (b"LocID,Location,Time,PopFemale\n562,Niger,2015,9000", "lacks the column AgeGrp"),
        (b"age,women\n15-19,5\n25-29,5", "skips or repeats the age 20"),
        (b"age,women\n15-19,5\n20-24,5\n25+,9", "every age from 15 to 49"),
        (b"age,women\n15-49,5", "wider than five"),
        (b"age,women\nOct-14,5", "'Oct-14' as an age"),
        (b"age,men,population\n15,5,9", "counts men too"),
        (b"age,women\n15,", "not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_wrong_file_is_refused(tmp_path, content, message):
    (tmp_path / "women.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_national_women(tmp_path / "women.csv", about(), 1)


@pytest.mark.parametrize("label", ["{0}-{1}", "{0}–{1}", "{0}", "{0} to {1} years"])
def test_a_plain_table_keeps_each_groups_total(tmp_path, label):
    counts = [900, 700, 720, 500, 410, 300, 280]
    rows = [f"{label.format(15 + 5 * i, 19 + 5 * i)};1;{n}" for i, n in enumerate(counts)]
    text = "\n".join(["Age group;Population;Female", *rows[::-1], "Total;7;3810"])
    (tmp_path / "women.csv").write_text(text, encoding="utf-8")
    women = read_national_women({"path": tmp_path / "women.csv", "unit": "persons"}, about(), 3)
    np.testing.assert_allclose(women.by_age.reshape(7, 5).sum(axis=1), counts)
    assert women.by_year[2, 0] == pytest.approx(900 / 5)
    np.testing.assert_allclose(women.scale(np.full((3, 35), 0.5)), 2 * women.by_year)


def test_a_number():
    women = read_national_women(settled_population("2.5e6", "config"), about(), 2)
    assert (women.scale(np.ones((2, 35))) == 2_500_000).all()
    to_44 = np.tile(np.arange(15, 50) < 45, (2, 1)) / 30
    np.testing.assert_allclose(women.scale(to_44), 2_500_000 * 30 / 35)


@pytest.mark.parametrize("typed", ["2,500,000", 2.5, 250.000, 45, 4_500_000_000])
def test_a_number_in_another_unit_is_refused(typed):
    with pytest.raises(InputError, match="digits alone"):
        settled_population(typed, "config")


@pytest.mark.parametrize("keys", [{"units": "thousands"}, {"unit": "millions"}, {"path": []}])
def test_a_python_calls_keys_are_checked(un_file, keys):
    with pytest.raises(InputError, match="unit"):
        settled_population({"path": un_file, **keys}, "population")


FILES = {
    "past": {"years": range(2014, 2024), "variants": ["Medium"]},
    "medium": {"years": range(2024, 2031), "variants": ["Medium"]},
    "high": {"years": range(2024, 2027), "variants": ["High"], "high": 1.1},
    "low": {"years": range(2024, 2027), "variants": ["Low"]},
    "late": {"years": range(2026, 2031), "variants": ["Medium"]},
    "grouped": {"years": range(2014, 2031), "variants": ["Medium"], "width": 5},
    "fifth_years": {"years": range(2025, 2036, 5), "variants": ["Medium"]},
    "holed": {"years": [2022, 2023, 2035], "variants": ["Medium"]},
    "revised": {"years": range(2022, 2031), "variants": ["Medium"], "places": {NIGER: 1.02}},
    "persons": {"years": range(2024, 2031), "variants": ["Medium"], "places": {NIGER: 1000}},
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("split")
    for name, contents in FILES.items():
        (folder / name).write_bytes(un_text(**{"places": {NIGER: 1}, **contents}))
    (folder / "own").write_text("age,women\n15,1")
    return lambda names: [folder / name for name in names.split()]


@pytest.mark.parametrize(
    ("names", "stated", "multiple"),
    [
        ("past medium", {}, 1),
        ("medium past", {}, 1),
        ("grouped past medium", {}, 1),
        ("past fifth_years", {}, 1),
        ("past high", {}, 1.1),
        ("past high medium", {"variant": "High"}, 1.1),
    ],
)
def test_files_are_joined(files, names, stated, multiple):
    women = read_national_women({"path": files(names), **stated}, about(year=2022), 5)
    np.testing.assert_allclose(women.by_year[1], expected(2023.5))
    np.testing.assert_allclose(women.by_year[4], multiple * expected(2026.5))
    assert ("(High variant), from past and high." in women.source) == (multiple > 1)


def test_a_variant_does_not_fall_back_on_medium_after_its_end(files):
    women = read_national_women({"path": files("grouped high"), "variant": "High"}, about(), 15)
    assert women.by_year[13, 10] == pytest.approx(1100 * thousands(2026, 25 - 2.75))


@pytest.mark.parametrize(
    ("names", "stated", "message"),
    [
        ("medium", {}, "medium: does not cover 2022.* list also"),
        ("high", {"variant": "High"}, "high: does not cover 2022.* the Medium one"),
        ("past late", {}, "late: has no year between 2023 and 2026, nor has .*past"),
        ("holed", {}, "holed: has no year between 2023 and 2035"),
        ("past revised", {}, "revised: disagrees with .*past.* in 2022"),
        ("past persons", {}, "persons: does not go on from .*past.* one unit"),
        ("past medium high", {}, "high: has no variant 'Medium'"),
        ("past high low", {}, "only High, Low"),
        ("past high low", {"variant": "High"}, "low: has no variant 'High'"),
        ("past medium", {"variant": "High"}, "has no variant 'High'"),
        ("past own", {}, "own: is not one of the UN's files"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(files, names, stated, message):
    with pytest.raises(InputError, match=message):
        read_national_women({"path": files(names), **stated}, about(year=2022), 5)


def test_a_config_lists_every_file(files, monkeypatch):
    paths = files("past medium")
    monkeypatch.setenv("HOME", str(paths[0].parent))
    for typed in (["~/past", "~/medium"], {"path": ["~/past", "~/medium"], "unit": "Thousands"}):
        entry = checked({"surveys": [{"path": "s.dta", "population": typed}]}, "c")["surveys"][0]
        entry["population"] = settled_population(entry["population"], "c")
        assert population_files(entry) == [path.as_posix() for path in paths]
    with pytest.raises(InputError, match="absent: is not a file"):
        settled_population(files("past absent"), "c")


def test_a_python_call_takes_a_list(intact, files):
    population = {"path": files("past medium"), "location": "Niger"}
    table = fertpkg.forecast(intact, years=12, population=population)
    assert "from past and medium." in table["note"].iloc[-1]


def un_layout(path, place, count):
    """Seven age groups of `count` each, without ISO3 codes."""
    rows = [f"{place};2015;{age}-{age + 4};{count}" for age in range(15, 50, 5)]
    path.write_text("\n".join(["LocID;Location;Time;AgeGrp;PopFemale", *rows]))
    return {"path": path, "location": place.split(";")[1]}


def plain_table(path, counts, delimiter=";", title=""):
    rows = [f"{15 + 5 * i}.0{delimiter}{n}" for i, n in enumerate((counts * 7)[:7])]
    path.write_text("\n".join([title, f"age{delimiter}women", *rows]), encoding="utf-8")
    return {"path": path}


def total(stated, country="ZZ"):
    return read_national_women(stated, about("ZZ6", 2015.5, country), 1).total


def total_after_remedy(stated, women, country="ZZ"):
    """Add the unit that the refusal gives for the true number of women."""
    with pytest.raises(InputError) as refusal:
        total(stated, country)
    unit = re.search(rf"`unit: (\w+)` if there are {women:,}(,? or|$)", refusal.value.remedy)[1]
    return total({**stated, "unit": unit}, country)


def test_only_codes_that_the_file_has_are_advised(un_file, tmp_path):
    stated = un_layout(tmp_path / "un.csv", "404;Kenya", "1500.5")
    for asked in ({"path": stated["path"]}, {**stated, "location": "KEN"}):
        with pytest.raises(InputError, match=r"name or LocID\.$"):
            total(asked, "")
    assert total({**stated, "location": "404"}) == pytest.approx(7 * 1_500_500)
    with pytest.raises(InputError, match="name or ISO3 code"):
        total(un_file, "")


@pytest.mark.parametrize(
    ("place", "each"),
    [("356;India", 48_000_500), ("404;Kenya", 640_500), ("798;Tuvalu", 350), ("1;Lamu", 4500)],
)
def test_the_uns_layout_in_persons(tmp_path, place, each):
    in_persons = un_layout(tmp_path / "persons.csv", place, each)
    assert total_after_remedy(in_persons, 7 * each) == pytest.approx(7 * each)
    in_thousands = un_layout(tmp_path / "thousands.csv", place, f"{each / 1000:.3f}")
    assert total(in_thousands) == pytest.approx(7 * each)


def test_a_stated_unit_cannot_make_a_country_a_thousand_times_off(tmp_path):
    stated = un_layout(tmp_path / "un.csv", "404;Kenya", "640.5") | {"unit": "persons"}
    assert total_after_remedy(stated, 4_483_500) == pytest.approx(4_483_500)
    stated = plain_table(tmp_path / "own.csv", [8000]) | {"unit": "thousands"}
    assert total_after_remedy(stated, 56_000, "ST") == pytest.approx(56_000)


@pytest.mark.parametrize(
    ("country", "each", "title", "women"),
    [
        ("IA", "48000", "", 336_000_000),
        ("Tanzania", "1800", "", 12_600_000),
        ("TUV", "0.35", "", 2450),
        ("ZZ", "640", "", 4_480_000),
        ("ZZ", "6400.5", "", 44_803_500),
        ("ZZ", "6400", "Women (in thousands)", 44_800_000),
        ("KE", "640", "One ward", 4480),
    ],
)
def test_a_plain_table_that_may_be_in_thousands(tmp_path, country, each, title, women):
    stated = plain_table(tmp_path / "own.csv", [each], title=title)
    assert total_after_remedy(stated, women, country) == pytest.approx(women)


@pytest.mark.parametrize(("country", "each"), [("TV", 350), ("KE", 20_000), ("ZZ", 6400)])
def test_small_countries_and_regions_need_no_unit(tmp_path, country, each):
    assert total(plain_table(tmp_path / "own.csv", [each]), country) == pytest.approx(7 * each)


@pytest.mark.parametrize(
    ("each", "message"), [("14.29", "percentages"), ("900000000", "Check its numbers")]
)
def test_no_unit_is_offered_where_none_fits(tmp_path, each, message):
    with pytest.raises(InputError, match=message):
        total(plain_table(tmp_path / "own.csv", [each]), "KE")


@pytest.mark.parametrize(
    ("delimiter", "first", "others", "women"),
    [
        (",", '"1,234,567"', '"987,654"', 7_160_491),
        (",", '"234,567"', '"987,654"', 6_160_491),
        (",", '"234567,5"', '"987,654"', 240_493.424),
        (";", "1.234.567", "987.654", 7_160_491),
        (";", "12,34,567", "9,87,654", 7_160_491),
        (";", "1 234 567", "987\u202f654", 7_160_491),
        (";", "1.234.567,5", "987.654", 7_160_491.5),
        (";", "1,234,567.5", "987'654", 7_160_491.5),
    ],
)
def test_separators_are_read(tmp_path, delimiter, first, others, women):
    stated = plain_table(tmp_path / "own.csv", [first, *[others] * 6], delimiter)
    assert total(stated, "KE") == pytest.approx(women, abs=0.001)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["234,567"], "may be a decimal"),
        (["1.234.567", "2.5", "1.234"], "may be a decimal"),
        (["1,23,4"], "not a number"),
    ],
)
def test_doubtful_separators_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        total(plain_table(tmp_path / "own.csv", cells))


def test_the_uns_layout_with_old_line_ends_and_stray_spaces(tmp_path):
    stated = un_layout(tmp_path / "un.csv", "404;Kenya", "640.5")
    text = stated["path"].read_text().replace("\n", "\r").replace("Kenya", "Kenya ", 1)
    stated["path"].write_bytes(text.encode())
    assert total(stated) == pytest.approx(4_483_500)


def test_separators_in_the_uns_layout(tmp_path):
    for typed in ("1 500,25", "1,500.25", "1.500,25"):
        stated = un_layout(tmp_path / "un.csv", "404;Kenya", typed)
        assert total(stated) == pytest.approx(7 * 1_500_250)
    stated = un_layout(tmp_path / "un.csv", "404;Kenya", "1.500")
    stated["path"].write_text(stated["path"].read_text().replace("49;1.500", "49;900"))
    with pytest.raises(InputError, match="may be a decimal"):
        total(stated)


def test_dhs_codes_name_the_uns_countries(shared):
    names = pd.read_csv(shared / "data" / "wpp2024_tfr.csv", index_col=0)["country"]
    found = {code: names[number] for code, number in DHS_COUNTRIES.items()}
    assert len(set(found.values())) == len(found)
    assert [found[code] for code in ("IA", "BU", "NI", "LB", "MD", "BT", "ES", "GU")] == [
        *("India", "Burundi", "Niger", "Liberia", "Madagascar", "Botswana", "El Salvador"),
        "Guatemala",
    ]
