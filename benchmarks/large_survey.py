"""An India-sized file, made by repeating the model survey's records with new ids and PSUs."""

import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks.measuring import FERTPKG, MODEL_SURVEY, measure, unpack_model_survey
from fertpkg.survey.formats.sources import open_source
from fertpkg.survey.layouts.layout import choose_layout
from fertpkg.survey.layouts.records import Records

WOMEN, WOMEN_PER_PSU, COLUMNS = 724_115, 24, 5_972
_END_OF_DICTIONARY, _END_OF_DATA = (999).to_bytes(8, "little"), 252
_TYPES = {251: "<i1", 252: "<i2", 253: "<i4", 254: "<f4", 255: "<f8"}
PYREADSTAT = "import sys, pyreadstat; pyreadstat.read_dta(sys.argv[1], usecols=sys.argv[2:])"


def widened(header: bytes, columns: int, women: int) -> bytes:
    """A Stata 114 header with one-byte columns added, up to India's number."""
    extra = range(COLUMNS - columns)
    names = b"".join(f"extra{i}".encode().ljust(33, b"\0") for i in extra)
    # Types, names, sort order, formats, value-label names and variable labels.
    sections = [(columns, b"\xfb" * len(extra)), (33 * columns, names)]
    sections += [(2 * columns + 2, bytes(2 * len(extra)))]
    sections += [(49 * columns, b"%8.0g".ljust(49, b"\0") * len(extra))]
    sections += [(width * columns, bytes(width * len(extra))) for width in (33, 81)]
    made = header[:4] + COLUMNS.to_bytes(2, "little") + women.to_bytes(4, "little") + header[10:109]
    place = 109
    for size, added in sections:
        made, place = made + header[place : place + size] + added, place + size
    return made + header[place:]


def enlarge(source: Path, target: Path, women: int) -> None:
    meta, raw = pyreadstat.read_dta(str(source), metadataonly=True)[1], source.read_bytes()
    names = meta.column_names
    types = [_TYPES.get(code, f"S{code}") for code in raw[109 : 109 + len(names)]]
    # The records follow the columns' descriptions, and any notes, which end with five zeros.
    start = 109 + len(names) * (1 + 33 + 2 + 49 + 33 + 81) + 2
    while raw[start]:
        start += 5 + int.from_bytes(raw[start + 1 : start + 5], "little")
    start += 5
    rows = np.frombuffer(raw, list(zip(names, types, strict=True)), meta.number_rows, start)
    with target.open("wb") as file:
        file.write(widened(raw[:start], len(names), women))
        for first in range(0, women, len(rows)):
            copy = rows[: women - first].copy()
            numbers = first + np.arange(len(copy))
            copy["caseid"], copy["v021"] = numbers.astype("S15"), 1 + numbers // WOMEN_PER_PSU
            copy["v022"] = 1 + copy["v021"] % 27
            as_bytes = copy.view(np.uint8).reshape(len(copy), -1)
            file.write(np.pad(as_bytes, ((0, 0), (0, COLUMNS - len(names)))).tobytes())
        file.write(raw[start + rows.nbytes :])


def write_spss(target: Path, women: int) -> None:
    """Compressed, as the DHS's are. Every fourth woman is written once and her bytes repeated."""
    with zipfile.ZipFile(MODEL_SURVEY.with_name("ZZIR62SV.ZIP")) as archive:
        table, meta = pyreadstat.read_sav(archive.extract("ZZIR62FL.SAV", target.parent))
    # Fractions are stored in full, so these marks can be found and overwritten.
    marks = {"CASEID": 0.123456789, "V021": 0.234567891, "V022": 0.345678912}
    extra = [f"EXTRA{i}" for i in range(COLUMNS - table.shape[1])]
    table = table[::4].assign(**marks).reindex(columns=[*table, *extra])
    labels = {name: one for name, one in meta.variable_value_labels.items() if name not in marks}
    pyreadstat.write_sav(table, str(target), variable_value_labels=labels, row_compress=True)
    raw = target.read_bytes()
    start = raw.rindex(_END_OF_DICTIONARY, 0, raw.index(np.float64(marks["CASEID"]).tobytes())) + 8
    header, cells = bytearray(raw[:start]), np.frombuffer(raw, "<f8", offset=start).copy()
    last_block = cells[-1:].view(np.uint8)
    last_block[last_block == _END_OF_DATA] = 0
    header[80:84] = women.to_bytes(4, "little")
    count = header.rindex(len(table).to_bytes(8, "little"))
    header[count : count + 8] = women.to_bytes(8, "little")
    ids, psus, strata = (np.flatnonzero(cells == mark) for mark in marks.values())
    with target.open("wb") as file:
        file.write(header)
        for first in range(0, women, len(table)):
            cells[ids] = first + np.arange(len(table))
            cells[psus] = 1 + cells[ids] // WOMEN_PER_PSU
            cells[strata] = 1 + cells[psus] % 27
            file.write(cells.tobytes())


def columns_read(path: Path) -> list[str]:
    with open_source(path) as source:
        layout = choose_layout(path, source.names, (), {})
        return list(Records(source, layout, layout.columns, ["v025", "v102", "v106"]).columns)


def run() -> dict[str, str]:
    figures, seconds = {}, {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, survey = unpack_model_survey(folder), folder / "large.dta"
        for women in (WOMEN // 10, WOMEN):
            enlarge(source, survey, women)
            whole = measure(*FERTPKG, "run", survey, "--results", folder / str(women), "--cores", 4)
            timings = (folder / str(women)).glob("logs/large/*.tsv")
            seconds[women] = {path.stem: pd.read_csv(path, sep="\t")["s"][0] for path in timings}
        columns = columns_read(source)
        theirs = measure(sys.executable, "-c", PYREADSTAT, survey, *columns)
        ours = measure(*FERTPKG, "inspect", survey)
        figures["the file"] = f"{WOMEN:,} women, {survey.stat().st_size / 1e9:.1f} GB"
        survey.unlink()
        write_spss(survey := folder / "large.sav", WOMEN)
        spss = measure(*FERTPKG, "inspect", survey)
        figures[f"`inspect` of the same size in SPSS ({survey.stat().st_size / 1e9:.1f} GB)"] = (
            f"{spss.gigabytes:.2f} GB, {spss.seconds:.0f} s"
        )
    figures[f"`read_dta` of {len(columns)} columns ÷ `fertpkg inspect`"] = (
        f"{theirs.seconds / ours.seconds:.1f}× ({theirs.seconds:.0f} "
        f"s against {ours.seconds:.1f} s)"
    )
    figures["peak memory of `inspect`"] = f"{ours.gigabytes:.2f} GB"
    figures["the whole analysis, four jobs at once"] = (
        f"{whole.gigabytes:.2f} GB, {whole.seconds:.0f} s"
    )
    ratios = (
        f"{stage} {time / seconds[WOMEN // 10][stage]:.1f}×"
        for stage, time in sorted(seconds[WOMEN].items())
    )
    figures["time for ten times the women"] = ", ".join(ratios)
    return figures
