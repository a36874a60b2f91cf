"""Each notebook's deck, as a lecturer sees it in Chromium on a screen of 1280×720."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import decks
import pytest
from lab_driver import OFFLINE, find_chromium, need_browser

from umtslib.commands._running import notebooks

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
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


def test_the_manuals_offline_recipe_needs_no_network_and_describes_each_picture(browser, tmp_path):
    manual = (ROOT / "docs/teaching.md").read_text("utf-8")
    recipe = re.search(r"```sh\nnpm install .*?\n(.*?)```", manual, re.DOTALL)[1]
    shutil.copytree(decks.scripts(), tmp_path / "node_modules")  # in place of its first line
    notebook = notebooks.read(notebooks.find("04"))
    described = [cell for cell in notebook.cells if "alt" in cell.metadata]
    described[0].metadata.alt = 'A "quoted" <b>tag</b> & 5%'
    notebooks.write(notebook, tmp_path / "04_direct_and_state.ipynb")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)

    with browser.new_page(offline=True) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((tmp_path / "04_direct_and_state.slides.html").as_uri())
        page.wait_for_selector(".reveal.ready", state="attached")
        page.wait_for_selector(".mjx-math", state="attached")
        assert [url for url in asked if not url.startswith(("file:", "data:"))] == []
        alts = page.locator(".slides img").evaluate_all("all => all.map(x => x.alt)")
        assert alts == [cell.metadata.alt for cell in described]
