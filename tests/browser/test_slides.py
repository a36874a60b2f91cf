"""Each notebook's deck, as a lecturer sees it in Chromium on a screen of 1280×720."""

import os
from pathlib import Path

import decks
import pytest
from lab_driver import OFFLINE, find_chromium, need_browser

from umtslib.commands._running import notebooks

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted(Path(__file__).resolve().parents[2].glob("notebooks/*.ipynb"))
FAULTS = """() => {
    const slide = document.querySelector("section.present > section.present");
    const seen = selector => [...slide.querySelectorAll(selector)].filter(
        element => element.checkVisibility({visibilityProperty: true})
    );
    const offScreen = element => {
        const box = element.getBoundingClientRect();
        return box.top < 0 || box.left < 0 || box.bottom > innerHeight || box.right > innerWidth;
    };
    const clips = element => getComputedStyle(element).overflowX !== "visible"
        && element.scrollWidth > element.clientWidth + 1;
    const prose = seen(".jp-RenderedMarkdown").map(element => element.innerText).join();
    const found = {
        "off the screen": seen(".jp-Cell, img, table, .mjx-math").some(offScreen),
        "cut off at the side": seen("div, pre").some(clips),
        "maths not typeset": prose.includes("$") || seen(".mjx-merror, .mjx-noError").length,
        "a picture hidden": seen("img").length < slide.querySelectorAll("img").length,
        "an outcome folded": seen(".celltag_outcome").length && !seen(".celltag_outcome p").length,
        "plotting code or a check": seen("pre").some(
            element => /^ *assert |Explorer\\(/m.test(element.innerText)
        ),
    };
    return Object.keys(found).filter(fault => found[fault]);
}"""


@pytest.fixture(scope="module")
def browser():
    need_browser()
    if not decks.scripts():
        reason = "set UMTSLIB_SLIDE_SCRIPTS to a folder with reveal.js, as .ci/run does"
        (pytest.fail if os.environ.get("UMTSLIB_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=OFFLINE)


def faults_by_slide(browser, notebook):
    with decks.show(browser, notebook) as page:
        return {number: page.evaluate(FAULTS) for number in decks.each_slide(page)}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_slide_fits_the_screen(browser, path):
    found = faults_by_slide(browser, notebooks.read(path))
    assert len(found) > 1
    assert {number: faults for number, faults in found.items() if faults} == {}
