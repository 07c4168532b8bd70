import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from fertpkg.catalogue.declaration import TOPICS
from fertpkg.io import outputs
from fertpkg.report.kit.results import Results, read_table
from helpers import require

# Chromium's own toolbar and spare processes would cost each new tab more than our page does.
_UNUSED = "SpareRendererForSitePerProcess,WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI"
_SWITCHES = ["--disable-background-networking", "--disable-gpu", f"--disable-features={_UNUSED}"]
_PASTE = """() => new Promise(done => document.addEventListener("paste", ({clipboardData}) => {
    window.pasted = ["text/html", "text/plain"].map(type => clipboardData.getData(type));
}, {once: true}) || done())"""


@pytest.fixture
def results():
    """The model survey's stored tables, which a test may change. See `store_tables.py`."""
    folder = Path(__file__).with_name("stored")
    about = outputs.read_json(folder / "about.json")

    def read(name):
        path = folder / f"{name}.csv"
        return read_table(path, about["covariates"]) if path.exists() else None

    return Results(about, read, TOPICS)


@pytest.fixture
def change(results):
    """Set these values in the rows of a stored table that have these keys."""

    def changed(name, values, **equal):
        table = results[name]
        chosen = (table[list(equal)] == list(equal.values())).all(axis=1)
        assert chosen.any()
        table.loc[chosen, list(values)] = list(values.values())

    return changed


@pytest.fixture
def report(example):
    return example / "results/report.html"


@pytest.fixture
def table(example):
    return lambda name: pd.read_csv(example / "results/synthetic_2020" / f"{name}.csv")


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_SWITCHES)


@pytest.fixture
def open_page(browser):
    """Opens a file. Any script error, dialog, complaint or use of the network fails the test."""
    faults, tabs = [], []

    def opened(path, width=1280, **options):
        tab = browser.new_page(viewport={"width": width, "height": 800}, **options)
        tab.on("pageerror", faults.append)
        tab.on("dialog", faults.append)
        tab.on("console", lambda message: faults.append(message.text))
        local = ("file:", "data:", "blob:")
        tab.on("request", lambda request: request.url.startswith(local) or faults.append(request))
        tab.goto(path.as_uri())
        tabs.append(tab)
        return tab

    yield opened
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.fixture
def pasted():
    """The HTML and the text that another program would get from the clipboard."""

    def paste(tab):
        tab.locator("#status", has_text="Copied").wait_for()
        tab.evaluate(_PASTE)
        tab.keyboard.press("ControlOrMeta+V")
        return tab.wait_for_function("window.pasted").json_value()

    return paste
