"""The book, built on a coarse grid and read from disk in Chromium."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from umtslib.commands._running import notebooks

ROOT = Path(__file__).resolve().parents[2]
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
PAGES = ["index", *(f"notebooks/{path.stem}" for path in notebooks.all_shipped())]
PAGES += ["docs/model", "book/reference", "book/reference/umtslib.saddlepoint"]
built = pytest.mark.book


def on_disk(page):
    addresses = {urlsplit(url) for url in page.asked if not url.startswith("data:")}
    assert {address.scheme for address in addresses} == {"file"}
    return {Path(unquote(address.path)) for address in addresses}


@built
@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_light_stays_on_disk_and_fits_a_phone(visit, name):
    page = visit(name, **PHONE)
    assert sum(path.stat().st_size for path in on_disk(page)) < 1.5e6
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    # Whatever of an equation is out of view must lie to the right, where scrolling reaches it.
    assert page.evaluate(
        """[...document.querySelectorAll('.equation math')].filter(x => x.checkVisibility()).every(
            x => x.getBoundingClientRect().left >= x.parentNode.getBoundingClientRect().left - 1
              && x.parentNode.getBoundingClientRect().right <= 390)"""
    )
    assert all(len(x.get_attribute("alt")) > 30 for x in page.locator("article img").all())
    assert "$" not in "".join(page.locator("article p").all_inner_texts())


@built
def test_the_sidebar_opens_on_a_phone(visit):
    page = visit("index", **PHONE)
    page.locator(".primary-toggle").locator("visible=true").tap()
    page.get_by_role("link", name="7. Outage").tap(timeout=10_000)
    page.wait_for_url("**/07_outage.html")


@built
def test_search_finds_the_saddlepoint(visit):
    page = visit("index")
    assert "searchindex.js" not in {path.name for path in on_disk(page)}
    page.keyboard.press("Control+k")
    page.keyboard.type("saddlepoint\n")
    page.locator("#search-results a[href*='09_rare_outage']").first.wait_for()
    assert page.locator("#search-results a[href*='umtslib.saddlepoint']").count()
    on_disk(page)


@built
def test_answers_are_folded_and_the_source_is_a_click_away(visit):
    page = visit("notebooks/11_your_network")
    assert not page.get_by_text("The next cell in the table").is_visible()
    assert not page.get_by_text("def draw_change").is_visible()
    page = visit("book/reference/umtslib.direct")
    page.get_by_role("link", name="[source]").click()
    page.wait_for_url("**/direct.html#direct")  # which waits until all of the page has loaded
    assert "own_variance" in page.locator("article").inner_text()


@built
def test_no_page_names_this_computer(site):
    assert not [p for p in site.rglob("*.html") if str(ROOT) in p.read_text("utf-8")]


@built
def test_each_fault_fails_the_build(tmp_path):
    shutil.copy(ROOT / "docs/images/scale.png", tmp_path / "a.png")
    faults = ["[x](nowhere.md)", "[x](#nowhere)", r"$\alhpa$", "![](a.png)"]
    (tmp_path / "index.md").write_text("# Title\n")
    for i, fault in enumerate(faults):
        (tmp_path / "docs").mkdir(exist_ok=True)
        (tmp_path / f"docs/f{i}.md").write_text(f"---\norphan: true\n---\n# Title\n\n{fault}\n")
    command = [
        sys.executable,
        "-m",
        "sphinx",
        "-qW",
        "-c",
        ROOT / "tools" / "book",
        ".",
        "out/site",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    warned = set(re.findall(r"f(\d).md:\S* WARNING", run.stderr))
    assert run.returncode == 1 and warned == set("0123"), run.stderr
