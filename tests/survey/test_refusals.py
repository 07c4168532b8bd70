"""Bad input ends in a count in the audit or a clear refusal, never in a wrong number."""

import tempfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import fertpkg
from fertpkg import InputError
from fertpkg.survey import limits
from helpers import assert_same_estimates, audit, groups_of, long_births, save, small_survey, zipped


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda w: pd.DataFrame({"hv000": ["XX7"], "hv001": [1]}), "household file"),
        (lambda w: w.rename(columns=lambda c: "m" + c), "men's file"),
        (lambda w: w.assign(mv001=1, v001=1), "couples' file"),
        (lambda w: long_births(w).query("v008 - b3 < 60"), "children's file"),
        (
            lambda w: long_births(w).assign(pidx=1, b3=lambda b: b["b3"].where(b["bidx"] != 2)),
            "pregnancy file",
        ),
        (lambda w: w.filter(regex="^v"), "no birth history"),
    ],
)
def test_other_dhs_files_name_the_one_to_download(women, read, make, cause):
    with pytest.raises(InputError, match=f"survey.parquet: .*{cause}.*Individual Recode"):
        read(make(women))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS pointer"),
        (b"\n<!DOCTYPE html><title>Log in</title>", "login page"),
        (b"PK\x03\x04" + bytes(100), "cut short"),
        (bytes(range(256)), "not a Stata"),
    ],
)
@pytest.mark.parametrize("name", ["s.zip", "s.dta"])
def test_failed_downloads(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        fertpkg.read_survey(tmp_path / name)


def test_archives_with_several_files(women, tmp_path):
    file = save(women, tmp_path / "s.parquet")
    path = zipped(
        tmp_path / "two.zip", {"a.parquet": file, "b.parquet": file, "__MACOSX/._a.dta": b"x"}
    )
    with pytest.raises(InputError, match=r"a\.parquet, b\.parquet.*member:"):
        fertpkg.read_survey(path)
    assert len(fertpkg.read_survey(path, member="B.parquet").women) == len(women)
    path = zipped(tmp_path / "dhs.zip", {"xxbr71fl.dta": b"x", "xxir71fl.parquet": file})
    assert len(fertpkg.read_survey(path).women) == len(women)
    with pytest.raises(InputError, match="Download the Stata version"):
        fertpkg.read_survey(zipped(tmp_path / "flat.zip", {"XXIR71FL.DAT": b"1"}))


def test_an_archive_writes_only_in_its_scratch_folder(women, tmp_path, monkeypatch):
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    path = zipped(tmp_path / "s.zip", {"../../out.parquet": save(women, tmp_path / "s.parquet")})
    before = {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")}
    assert len(fertpkg.read_survey(path).women) == len(women)
    assert {file: file.is_file() and file.read_bytes() for file in tmp_path.rglob("*")} == before


def test_limits(women, read, tmp_path):
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        archive.writestr("s.dta", b"x")
        archive.infolist()[0].file_size = limits.UNPACKED_BYTES + 10**9
    with pytest.raises(InputError, match="65 GB unpacked"):
        fertpkg.read_survey(tmp_path / "s.zip")
    (tmp_path / "s.csv").write_text(",".join(f"c{i}" for i in range(limits.COLUMNS + 1)) + "\n")
    with pytest.raises(InputError, match="50,001 columns"):
        fertpkg.read_survey(tmp_path / "s.csv")
    survey = read(women, covariates={"a": {"column": "caseid"}, "b": {"column": "caseid"}})
    with pytest.raises(InputError, match="1,201 groups"):
        groups_of(survey, groups=[["a"], ["b"]])


def test_several_surveys_in_one_file_are_refused_or_split(women, intact, read):
    with pytest.raises(InputError, match=r"2 surveys.*where: \{v000: XX6\}"):
        read(pd.concat([women, small_survey(2005).assign(v000="XX6")]))
    appended = pd.concat([women.assign(v007=2015), small_survey(2012).assign(v007=2012)])
    with pytest.raises(InputError, match="stops in 2012 and starts again in 2015"):
        read(appended)
    assert_same_estimates(intact, read(appended, where={"V007": 2015}))


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("b3_01", lambda w: w["v008"] + 1, "a birth after the interview"),
        ("b3_01", lambda w: w["v011"] + 95, "a birth before age 8"),
        ("b3_01", lambda w: 9998, "a birth with no date"),
        ("b3_01", lambda w: np.nan, "a birth with no date"),
        ("v201", lambda w: 0, "birth history differs from children ever born"),
        ("v005", lambda w: 0, "weight zero, negative or missing"),
        ("v011", lambda w: 9999, "date of interview or own birth missing"),
        ("v021", lambda w: np.nan, "PSU missing"),
        ("caseid", lambda w: "same", "repeated id, records differ"),
    ],
)
def test_faulty_records_are_counted_and_too_many_refused(women, read, column, value, reason):
    mothers = women.index[women["v201"] > 0]

    def spoilt(count):
        return women.assign(
            **{column: women[column].mask(women.index.isin(mothers[:count]), value(women))}
        )

    survey = read(spoilt(7))
    assert (audit(survey)[f"women: {reason}"], audit(survey)["women: used"]) == (7, 593)
    assert_same_estimates(survey, read(women.drop(mothers[:7])))
    with pytest.raises(InputError, match=f"31 of 600 women.*{reason}"):
        read(spoilt(31))
    assert len(read(spoilt(31), max_excluded_share=0.1).women) == 569


def test_copies_of_a_record_count_once(women, intact, read):
    survey = read(pd.concat([women, women[:9]]))
    assert audit(survey)["women: repeated id, a copy of another record"] == 9
    assert_same_estimates(intact, survey)


def test_births_without_a_mother_are_counted(women, read, tmp_path):
    births = save(long_births(women)[["caseid", "b3"]], tmp_path / "births.csv")
    survey = read(women.filter(regex="^v|caseid")[5:], births=births)
    assert audit(survey)["births: mother not in the women's file"] == women["v201"][:5].sum()
    with pytest.raises(InputError, match="have no mother"):
        read(women.filter(regex="^v|caseid")[300:], births=births)


def test_ambiguous_or_wrong_cells_are_refused_without_quoting_a_record(women, read, tmp_path):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(women.assign(v005=[f"{w // 1000:,}" for w in women["v005"]]), "s.csv")
    with pytest.raises(InputError, match="v011 holds text"):
        read(women.assign(v011="about 1990"), "s.csv")
    with pytest.raises(InputError, match=r"V008 and v008|v008 and V008"):
        read(women.assign(V008=1), "s.csv")
    path = save(women, tmp_path / "s.csv")
    path.write_text(path.read_text().rstrip(",\n")[:-20])
    with pytest.raises(InputError, match="cut short") as caught:
        fertpkg.read_survey(path)
    assert "XX7" not in str(caught.value)


@pytest.mark.parametrize("suffix", ["dta", "sav", "csv", "parquet", "zip", "sas7bdat"])
def test_damaged_files_end_in_a_result_or_a_refusal(request, women, tmp_path, suffix):
    path = tmp_path / f"s.{suffix}"
    if suffix == "sas7bdat":
        with zipfile.ZipFile(request.getfixturevalue("shared") / "data/ZZIR62SD.ZIP") as archive:
            path.write_bytes(archive.read("ZZIR62FL.SAS7BDAT"))
    elif suffix == "zip":
        zipped(path, {"s.csv": save(women, tmp_path / "s.csv")})
    else:
        save(women, path)
    whole, rng, refused = path.read_bytes(), np.random.default_rng(1), 0
    for trial in range(6 if suffix in ("dta", "sav", "sas7bdat") else 45):
        damaged = bytearray(whole[: rng.integers(len(whole))] if trial % 3 == 0 else whole)
        for place in rng.integers(0, 3000 if trial % 3 == 1 else len(whole), 20 * (trial % 3 > 0)):
            damaged[place] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            assert len(fertpkg.summary(fertpkg.read_survey(path), 2))
        except InputError as error:
            assert path.name in str(error)
            refused += 1
    assert refused
