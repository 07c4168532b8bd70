"""A config that is too deep for a person to have meant is refused, not followed."""

import pytest

from fertpkg import InputError
from fertpkg.config.files import read_config
from fertpkg.config.settings import analysis_settings

MULTIPLYING = "a0: &a0 [1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(9)
)


@pytest.mark.parametrize(
    "text",
    [
        "groups: " + "[" * 1200 + "]" * 1200,
        "".join(" " * depth + "a:\n" for depth in range(1200)),
        "groups: " + "[" * 100 + "]" * 100,
        "groups: &itself [*itself]",
        MULTIPLYING,
    ],
    ids=["lists", "keys", "readable", "circular", "multiplying"],
)
@pytest.mark.slow
def test_in_a_file(tmp_path, text):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(InputError, match=r"my\.yaml: is nested more than 20 levels"):
        read_config(tmp_path / "my.yaml")


def test_in_settings_that_are_already_parsed():
    nested = []
    for _ in range(5000):
        nested = [nested]
    with pytest.raises(InputError, match="is nested"):
        analysis_settings({"groups": nested}, "config")
