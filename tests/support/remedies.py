"""Follow the remedies that a refusal or a warning prints."""

import re

import pytest
import yaml

import fertpkg
from fertpkg import InputError
from helpers import indicators

DATES = "v008|v011|v509|b3_"
OWN = {"id": "caseid", "interview": "v008", "born": "v011", "union": "v509", "weight": "v005"}


def rates(survey):
    return indicators(survey, groups=[]).set_index("measure")["estimate"]


def messages(table, **entry):
    try:
        about = fertpkg.read_survey(table, **entry).about
    except InputError as error:
        return str(error)
    return " ".join([*about.warnings, *about.skipped.values()])


def advice(text):
    """Each setting that a message spells out in full."""
    found = re.findall(r"`(\w+: [^`…]+)`", text)
    return [yaml.safe_load(setting) for setting in dict.fromkeys(found)]


def followed(table, **entry):
    """The surveys that come of following each piece of advice."""
    settings = advice(messages(table, **entry))
    assert settings
    for setting in settings:
        merged = {k: entry[k] | v if k in entry else v for k, v in setting.items()}
        yield fertpkg.read_survey(table, **entry | merged)


def assert_same_histories(survey, intact):
    assert int(survey.about.year) == int(intact.about.year)
    assert sorted(survey.births["date"]) == sorted(intact.births["date"])
    for name in ("born", "interview", "union"):
        assert survey.women[name].sum() == intact.women[name].sum()
    assert rates(survey)["tfr"] == pytest.approx(rates(intact)["tfr"])
