"""The book's pictures that follow sliders and the settings that the text names."""

import json
import shutil

import named_settings
import pytest
from test_book import PHONE, on_disk

from umtslib.commands._running import notebooks

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.book
every_chapter = pytest.mark.parametrize("path", notebooks.all_shipped(), ids=lambda path: path.stem)


def changes_picture(explorer, action):
    picture = explorer.locator("img").element_handle()
    old = picture.get_attribute("src")
    action()
    loaded = "([x, old]) => x.getAttribute('src') !== old && x.complete && x.naturalWidth > 0"
    explorer.page.wait_for_function(loaded, arg=[picture, old], timeout=10_000)


def shown_values(explorer):
    """Return what each control says on the page, by its name."""
    return explorer.evaluate(
        """figure => Object.fromEntries([...figure.querySelectorAll('input, select')].map(x => [
            x.name, x.type === 'checkbox' ? x.checked
                  : x.type === 'range' ? x.parentNode.querySelector('b').textContent : x.value]))"""
    )


def as_shown(value):
    return value if isinstance(value, bool | str) else f"{value:,g}"


def move(control):
    if control.get_attribute("type") == "checkbox":
        control.press("Space")
    elif control.get_attribute("type") == "range":
        control.press("ArrowRight" if control.input_value() == "0" else "ArrowLeft")
    else:
        control.select_option(index=int(control.evaluate("x => x.selectedIndex === 0")))


@every_chapter
def test_every_explorer_follows_the_keys(visit, path):
    page = visit(f"notebooks/{path.stem}")
    explorers = page.locator(".explorer").all()
    assert len(explorers) == len(named_settings.explorer_places(notebooks.read(path)))
    assert sum("_frames" in url for url in page.asked) <= len(explorers)
    for explorer in explorers:
        explorer.scroll_into_view_if_needed()
        controls = explorer.locator("input, select").all()
        assert controls
        for control in controls:
            changes_picture(explorer, lambda control=control: move(control))
            changes_picture(explorer, explorer.locator(".reset").click)
            assert explorer.locator("img").get_attribute("src").endswith("/0.png")
    assert all(each.is_file() for each in on_disk(page))


@every_chapter
def test_every_setting_in_the_text_takes_its_figure_there(visit, path):
    page = visit(f"notebooks/{path.stem}")
    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    named = named_settings.by_explorer(notebooks.read(path))
    for explorer, settings in zip(page.locator(".explorer").all(), named, strict=True):
        start = shown_values(explorer)
        links = page.locator(f".setting[data-figure={explorer.get_attribute('id')}]").all()
        # A setting among the words for JupyterLab alone would have no link, and fail here.
        for link, setting in zip(links, settings, strict=True):
            link.dispatch_event("click")
            expect(explorer.locator("img")).to_have_js_property("src", link.evaluate("x => x.href"))
            values = {k: as_shown(v) for k, v in setting.items() if k != "overlay"}
            assert shown_values(explorer) == start | values


def test_a_finger_sets_a_figure_and_a_slider_then_keeps_what_it_can(visit):
    page = visit("notebooks/07_outage", **PHONE)
    explorer = page.locator(".explorer")
    changes_picture(explorer, page.get_by_text("halving the common power").tap)
    expect(explorer.locator("img")).to_be_in_viewport(ratio=0.95)
    assert shown_values(explorer)["common_power_w"] == "1"
    maximum = explorer.locator("[name=max_power_w]")
    changes_picture(explorer, lambda: maximum.tap(position={"x": 5, "y": 15}))
    assert shown_values(explorer).items() >= {"max_power_w": "5", "common_power_w": "2"}.items()


def test_without_scripts_a_picture_has_its_values_and_a_setting_opens_its_picture(visit):
    page = visit("notebooks/00_start_here", java_script_enabled=False)
    still = page.locator(".explorer")
    assert still.locator("img").is_visible() and not still.locator("input").is_visible()
    assert "Mean users per NodeB: 34" in still.inner_text()
    page.get_by_role("link", name="from 34 to 37.4").click()
    page.wait_for_url("**/*.png")


def test_a_frame_that_fails_to_load_is_not_shown_as_loaded_and_is_tried_again(
    visit, site, tmp_path
):
    page = visit("notebooks/00_start_here")
    explorer = page.locator(".explorer")
    explorer.evaluate("(x, folder) => x.dataset.folder = folder", tmp_path.as_uri())
    page.get_by_role("link", name="from 34 to 37.4").click()
    expect(explorer.get_by_text("did not load")).to_be_visible()
    expect(explorer.locator("img")).to_be_hidden()

    shutil.copytree(site / "_frames/00_start_here/0", tmp_path, dirs_exist_ok=True)
    expect(explorer.locator("img")).to_be_visible(timeout=40_000)
    expect(explorer.get_by_text("did not load")).to_be_hidden()
    frame = json.loads((tmp_path / "frames.json").read_text())["named"][0]
    assert f"/{frame}.png" in explorer.locator("img").get_attribute("src")


@every_chapter
def test_a_chapter_opens_on_its_question_with_its_set_up_folded(visit, path):
    page = visit(f"notebooks/{path.stem}")
    paragraphs = page.locator("article section > p", has_not_text="Download this notebook")
    assert "?" in paragraphs.first.inner_text()
    assert "import umtslib" not in page.locator("article").inner_text()
    outcomes = page.locator("details", has_text="What happens")
    assert outcomes.count() and "assert" not in "".join(outcomes.all_text_contents())
    page.get_by_text("Show the imports and parameters").click()
    assert "seed = 1" in page.locator("article details[open]").inner_text()
