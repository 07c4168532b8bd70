"""A population file's unit and separators."""

import re

import pytest
from un_files import total, un_layout, un_text

from fertpkg.errors import InputError

pytestmark = pytest.mark.slow


def plain_table(path, counts, delimiter=";", title=""):
    rows = [f"{15 + 5 * i}.0{delimiter}{n}" for i, n in enumerate((counts * 7)[:7])]
    path.write_text("\n".join([title, f"age{delimiter}women", *rows]), encoding="utf-8")
    return {"path": path}


def total_after_remedy(stated, women, country="ZZ"):
    """Add the unit that the refusal gives for the true number of women."""
    with pytest.raises(InputError) as refusal:
        total(stated, country)
    unit = re.search(rf"`unit: (\w+)` if there are {women:,}(,? or|$)", refusal.value.remedy)[1]
    return total({**stated, "unit": unit}, country)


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


@pytest.mark.parametrize(("country", "each"), [("TV", 350), ("KE", 20_000), ("ZZ", 64_000)])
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


def test_a_un_file_whose_ages_excel_turned_into_dates(tmp_path):
    text = un_text(5)
    saved = text.replace(b",5-9,", b",9-May,").replace(b",10-14,", b",Oct-14,")
    assert saved != text
    for name, content in (("un.csv", text), ("saved.csv", saved)):
        (tmp_path / name).write_bytes(content)
    assert total(tmp_path / "saved.csv", "Niger") == total(tmp_path / "un.csv", "Niger")
