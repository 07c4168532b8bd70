import re
import zipfile

import pyreadstat
import pytest

COLUMNS = r"caseid|v00[05678]|v01[1789]|v02[12345]|v106|v190|v201|v31[23]|v40[56]|v50[129]|v626a"
COLUMNS += r"|m[45]_1|v167|v531|vcal_[12]|b[0357]_\d+"


@pytest.fixture(scope="session")
def model_columns(shared, tmp_path_factory):
    """The model survey's main columns and their labels, as pyreadstat gives them."""
    with zipfile.ZipFile(shared / "data/ZZIR62DT.ZIP") as archive:
        file = archive.extract("ZZIR62FL.DTA", tmp_path_factory.mktemp("model"))
    names = pyreadstat.read_dta(file, metadataonly=True)[1].column_names
    table, meta = pyreadstat.read_dta(file, usecols=[n for n in names if re.fullmatch(COLUMNS, n)])
    numbers = [name for name in table if not name.startswith(("caseid", "v000", "vcal"))]
    return table.astype(dict.fromkeys(numbers, float)), meta.variable_value_labels


@pytest.fixture
def model(model_columns):
    return model_columns[0].copy()
