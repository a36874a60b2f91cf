"""The book can be read: on a laptop, on a phone, and by keyboard."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from urllib.parse import urlsplit

import nbformat
import pytest
from test_book import PHONE, ROOT

from umtslib.commands._running import notebooks

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.book
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
CHAPTERS = [f"notebooks/{path.stem}" for path in notebooks.all_shipped()]
MANUAL = ["index", "README", *(f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md")))]
REFERENCE = ["book/equations", "book/reference", "book/reference/umtslib.Scenario"]

# With everything unfolded, the start of each thing that is wider than its box.
TOO_WIDE = """() => {
    document.querySelectorAll("article details").forEach((x) => (x.open = true));
    return [...document.querySelectorAll("article, article *:not(math *)")]
        .filter((x) => x.clientWidth && x.scrollWidth > x.clientWidth + 1)
        .filter((x) => x.matches("article") || getComputedStyle(x).overflowX !== "visible")
        .map((x) => x.textContent.trim().slice(0, 60));
}"""
# For each table and formula that runs off the screen, the words that its box shows above it.
HINTS_OF_WIDE_THINGS = """async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    return [...document.querySelectorAll("article :is(table, math)")]
        .filter((x) => x.checkVisibility() && x.getBoundingClientRect().right > 390)
        .map((x) => [x.localName, x.closest(".scrolls")])
        .map(([kind, box]) => `${kind}: ${box && getComputedStyle(box, "::before").content}`);
}"""
EACH_PAGE_HAS_ITS_EXCERPT = """[...document.querySelectorAll("#search-results li.kind-text")]
    .every((result) => result.querySelector(".context"))"""


def each_page(page, site, names):
    """Take one tab through the pages, which is quicker than a new window for each."""
    for name in names:
        page.goto((site / f"{name}.html").as_uri())
        page.evaluate("document.fonts.ready.then(() => 0)")
        yield name


def test_nothing_is_clipped_or_scrolls_sideways_on_a_laptop(visit, site):
    page = visit("index", **LAPTOP)
    names = each_page(page, site, CHAPTERS + MANUAL + REFERENCE)
    assert {name: found for name in names if (found := page.evaluate(TOO_WIDE))} == {}


def test_the_longest_line_that_ruff_allows_does_not_even_wrap_on_a_laptop(visit):
    limit = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["ruff"]["line-length"]
    page = visit("notebooks/01_one_cell", **LAPTOP)
    fits = page.evaluate(
        """(limit) => {
            document.querySelectorAll("article details").forEach((x) => (x.open = true));
            return [...document.querySelectorAll("article pre:not(.on-paper *)")].map((code) => {
                const line = document.createElement("span");
                line.textContent = "x".repeat(limit);
                code.replaceChildren(line);
                return line.getClientRects().length === 1 && code.scrollWidth <= code.clientWidth;
            });
        }""",
        limit,
    )
    assert len(fits) > 10 and all(fits)


def test_a_table_or_equation_too_wide_for_a_phone_says_that_it_scrolls(visit, site):
    page = visit("index", **PHONE)
    hints = {name: page.evaluate(HINTS_OF_WIDE_THINGS) for name in each_page(page, site, CHAPTERS)}
    assert {hint.split(":")[0] for found in hints.values() for hint in found} == {"table", "math"}
    assert [name for name in hints if any("Scroll" not in hint for hint in hints[name])] == []


@pytest.mark.parametrize("width", [1000, 1280, 1440, 1920])
def test_hiding_the_sidebar_keeps_the_text_on_the_screen(visit, width):
    page = visit("notebooks/01_one_cell", viewport={"width": width, "height": 720})
    page.locator(".primary-toggle").locator("visible=true").click()
    page.locator(".bd-sidebar-primary").wait_for(state="hidden")
    assert page.locator(".bd-main").bounding_box()["x"] >= 0


def test_on_a_phone_the_drawer_closes_when_a_section_is_chosen(visit):
    page = visit("notebooks/01_one_cell", **PHONE)
    page.locator(".secondary-toggle").locator("visible=true").tap()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").tap()
    page.locator("dialog[open]").wait_for(state="detached")
    expect(page.get_by_role("heading", name="Exercises")).to_be_in_viewport()


@pytest.mark.parametrize(
    ("screen", "tallest_claim", "tallest_list"), [(LAPTOP, 70, 1000), (PHONE, 150, 1800)]
)
def test_a_claim_is_seen_with_its_verdict_and_its_number(
    visit, screen, tallest_claim, tallest_list
):
    verdicts = visit("notebooks/07_outage", **screen).locator(".verdicts")
    assert verdicts.bounding_box()["height"] < tallest_list
    claims = verdicts.locator("details").all()
    assert len(claims) == 13
    for claim in claims:
        box = claim.bounding_box()
        assert box["height"] < tallest_claim
        assert box["x"] + box["width"] <= screen["viewport"]["width"]
        assert re.search(r"(reproduced|fitted).* · Figure.*: .*: .*\d", claim.inner_text())

    tints = [claim.evaluate("x => getComputedStyle(x).backgroundColor") for claim in claims]
    (odd_one,) = (x for x, tint in zip(claims, tints, strict=True) if tints.count(tint) == 1)
    assert "not reproduced" in odd_one.inner_text()
    assert "error of state" not in odd_one.inner_text()
    odd_one.locator("summary").click()
    assert "error of state" in odd_one.inner_text()


def test_a_tap_enlarges_each_picture_and_another_closes_it(visit):
    page = visit("notebooks/07_outage", **PHONE)
    enlarged = page.locator("dialog[open] img")
    pictures = page.locator("article img").all()
    assert len(pictures) >= 3
    for picture in pictures:
        picture.scroll_into_view_if_needed()
        picture.evaluate("x => x.decode()")
        hint = "x => getComputedStyle(x.closest('.cell_output'), '::after').content"
        assert "Tap the picture" in picture.evaluate(hint)
        picture.tap()
        assert enlarged.evaluate("x => x.src") == picture.evaluate("x => x.src")
        assert enlarged.bounding_box()["width"] >= picture.evaluate("x => x.naturalWidth") > 390
        page.touchscreen.tap(195, 422)
        assert not enlarged.count()


def test_the_keyboard_enlarges_the_frame_that_a_slider_has_chosen(visit):
    page = visit("notebooks/07_outage", viewport=PHONE["viewport"])
    picture = page.locator(".explorer img").first
    start = picture.evaluate("x => x.src")
    page.locator(".explorer input[type=range]").first.press("End")
    page.wait_for_function("([x, old]) => x.src !== old", arg=[picture.element_handle(), start])
    picture.press("Enter")
    assert page.locator("dialog[open] img").evaluate("x => x.src") == picture.evaluate("x => x.src")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("document.querySelector('dialog[open] div').scrollLeft > 0")
    page.keyboard.press("Escape")
    assert not page.locator("dialog[open]").count()
    assert picture.evaluate("x => x === document.activeElement")


@pytest.fixture
def hosted(browser, site):
    """Return a page that gets the book as from a web server. Each request is answered from disk."""
    context = browser.new_context(base_url="http://book.invalid", offline=True)

    def answer(route):
        route.fulfill(path=site / urlsplit(route.request.url).path.lstrip("/"))

    context.route("**/*", answer)
    yield context.new_page()
    context.close()


def test_from_disk_the_notebook_is_saved_and_says_how_to_install(visit):
    page = visit("notebooks/07_outage")
    with page.expect_download() as started:
        page.get_by_role("link", name="Download this notebook").click()
    assert page.url.endswith(".html")
    assert started.value.suggested_filename == "07_outage.ipynb"
    saved = notebooks.read(started.value.path())
    nbformat.validate(saved)
    assert "pip install ." in saved.cells.pop(1).source
    assert saved == notebooks.read(ROOT / "notebooks/07_outage.ipynb")


def test_installing_umtslib_brings_all_that_a_chapter_imports():
    """The downloaded notebooks say so."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    brought = {re.match(r"[\w-]+", line)[0] for line in listed}
    imported = set()
    for path in notebooks.all_shipped():
        cells = [cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code"]
        for node in ast.walk(ast.parse("\n".join(cells))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    others = imported - sys.stdlib_module_names - {"umtslib"}
    distributions = packages_distributions()
    assert "numpy" in others
    assert {distributions[name][0].lower() for name in others} <= brought


@pytest.mark.parametrize("name", ["search", "index"])
def test_the_search_icon_is_clear_of_the_first_letter(visit, name):
    page = visit(name)
    if name == "index":
        page.keyboard.press("Control+k")
    form = page.locator("form.bd-search").locator("visible=true")
    icon = form.locator(".fa-magnifying-glass").bounding_box()
    first_letter = form.locator("input").evaluate(
        "x => x.getBoundingClientRect().left + parseFloat(getComputedStyle(x).paddingLeft)"
    )
    assert icon["x"] + icon["width"] < first_letter


@pytest.mark.parametrize("word", ["outage", "code"])
def test_an_excerpt_has_only_the_authors_words(hosted, word):
    hosted.goto(f"/search.html?q={word}")
    hosted.get_by_text("Search finished").wait_for()
    hosted.wait_for_function(EACH_PAGE_HAS_ITS_EXCERPT)
    excerpts = hosted.locator("#search-results .context").all_inner_texts()
    assert any(word in text.lower() for text in excerpts)
    themes_words = r"System Settings|Light\s+Dark|(Show|Hide) the |Download this|\[source\]"
    assert [text for text in excerpts if re.search(themes_words, text)] == []
