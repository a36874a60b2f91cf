"""Sliders in real JupyterLab, in a real browser."""

import os
import textwrap
from importlib.util import find_spec
from pathlib import Path

import pytest
from lab_driver import find_chromium, jupyter_lab
from nbformat.v4 import new_code_cell, new_notebook

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"

SLOW_EXPLORER = """
    import time
    import ipywidgets
    from umtslib.views import Explorer, Slider, controls

    drawn = []

    def draw(ax, alpha, n):
        drawn.append(n)
        time.sleep(0.3)
        ax.plot([0, alpha, n], label="line")

    explorer = Explorer(draw, [Slider("n", "Users", 0, 0, 40), controls.alpha(0.3333)])
    explorer
"""


@pytest.fixture(scope="module")
def lab():
    if not (find_chromium() and find_spec("playwright")):
        reason = "the browser tests need Playwright, and Chromium on PATH (apt install chromium)"
        if os.environ.get("UMTSLIB_REQUIRE_BROWSER") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    with jupyter_lab() as lab:
        yield lab


@pytest.mark.parametrize(
    ("name", "parameters"), [("01_one_cell", {}), ("05_scenario_1", {"snapshots": 2000})]
)
def test_moving_a_slider_changes_the_picture(lab, name, parameters):
    explorers = lab.run(NOTEBOOKS / f"{name}.ipynb", **parameters)
    explorer = next(each for each in explorers if each.locator(".noUi-handle").count())
    before = lab.picture(explorer)
    at_top = explorer.locator(".noUi-handle").first.get_attribute("aria-valuenow") == (
        explorer.locator(".noUi-handle").first.get_attribute("aria-valuemax")
    )
    lab.move(explorer, key="ArrowLeft" if at_top else "ArrowRight")
    assert lab.picture(explorer) != before


def test_a_slow_picture_skips_to_the_hand_and_a_rerun_leaves_one_explorer(lab):
    cell = new_code_cell(textwrap.dedent(SLOW_EXPLORER))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    (explorer,) = lab.run(new_notebook(cells=[cell], metadata=kernel))
    first = lab.picture(explorer)

    track = explorer.locator(".noUi-base").first.bounding_box()
    mouse, y = lab.page.mouse, track["y"] + track["height"] / 2
    mouse.move(track["x"], y)
    mouse.down()
    mouse.move(track["x"] + track["width"] + 20, y, steps=40)
    mouse.up()
    for _ in range(300):
        if lab.evaluate("drawn[-1]") == 40:
            break
        lab.page.wait_for_timeout(100)
    # The start value between two steps is untouched, and the moves in between were dropped.
    assert lab.evaluate("explorer.values") == {"n": 40, "alpha": 0.3333}
    assert 2 < lab.evaluate("len(drawn)") < 30

    explorer.get_by_role("button", name="Values to copy").click()
    explorer.get_by_text("-p n 40 -p alpha 0.3333").wait_for()
    with lab.redrawing(explorer):
        explorer.get_by_role("button", name="Reset").click()
    assert lab.picture(explorer) == first

    widgets = "len(ipywidgets.widgets.widget._instances)"
    count = lab.evaluate(widgets)
    assert len(lab.run_all()) == 1
    assert lab.evaluate(widgets) == count
