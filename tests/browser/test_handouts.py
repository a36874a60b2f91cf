"""A chapter on paper: the print style, and the script behind `make handouts`."""

import io
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from test_book import ROOT

from umtslib.commands._running import notebooks

pytestmark = pytest.mark.book
PRINTED = ["01_one_cell", "07_outage"]


def run_handouts(*arguments):
    command = [sys.executable, ROOT / "tools/scripts/handouts.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def poppler(*command):
    """Return what one of Poppler's programs (apt install poppler-utils) prints."""
    return subprocess.run(command, capture_output=True, check=True).stdout


def text_of(pdf):
    return " ".join(poppler("pdftotext", pdf, "-").decode().split())


def pictures_in(pdf):
    rows = poppler("pdfimages", "-list", pdf).splitlines()[2:]
    return sum(row.split()[2] == b"image" for row in rows)


def plain_phrases(cells):
    """Return the runs of six plain words in some cells."""
    runs = (re.findall(r"(?<= )(?:[a-z]+ ){5}[a-z]+(?= )", cell.source) for cell in cells)
    return {phrase for run in runs for phrase in run}


def assert_is_a_handout(pdf, name):
    notebook = notebooks.read(ROOT / f"notebooks/{name}.ipynb")
    text = text_of(pdf)
    assert text.startswith(notebook.cells[0].source.split("\n")[0].removeprefix("# "))
    assert "α" in text and "Exercises" in text

    hidden = notebooks.tagged(notebook, "answer") + notebooks.tagged(notebook, "outcome")
    secret = plain_phrases(hidden)
    shown = " ".join(" ".join(cell.source.split()) for cell in notebook.cells if cell not in hidden)
    assert len(secret) > 5
    assert [phrase for phrase in secret if phrase in text and phrase not in shown] == []
    assert any(phrase in text for phrase in plain_phrases(notebooks.tagged(notebook, "exercise")))
    for words in "Explorer(", "figure_5a", "Show the", "Download this", "Go further", "Reset":
        assert words not in text

    assert pictures_in(pdf) == sum("alt" in cell.metadata for cell in notebook.cells)


@pytest.fixture(scope="module")
def handouts(site, tmp_path_factory):
    out = tmp_path_factory.mktemp("handouts")
    run = run_handouts(site, out, "1", "07")
    assert run.returncode == 0, run.stderr
    assert sorted(path.stem for path in out.iterdir()) == PRINTED
    return out


@pytest.mark.parametrize("name", PRINTED)
def test_a_handout_has_the_text_and_pictures_but_no_answers_or_controls(handouts, name):
    assert_is_a_handout(handouts / f"{name}.pdf", name)
    assert b"file:" not in poppler("pdfinfo", "-url", handouts / f"{name}.pdf")


def test_a_handout_keeps_its_maths_its_signs_and_the_code_that_it_teaches(handouts):
    one_cell = text_of(handouts / "01_one_cell.pdf")
    assert "𝜂" in one_cell and "𝜔" in one_cell and "def despread(" in one_cell
    outage = text_of(handouts / "07_outage.pdf")
    assert outage.count("✓ reproduced") == 7 and outage.count("✗ not reproduced") == 1
    assert "Open a claim" not in outage


def test_a_reader_in_the_dark_who_unfolded_everything_prints_the_same(visit, tmp_path):
    page = visit("notebooks/01_one_cell")
    page.evaluate("localStorage.setItem('mode', 'dark')")
    page.reload()
    page.evaluate("document.querySelectorAll('article details').forEach((x) => (x.open = true))")
    pdf = tmp_path / "dark.pdf"
    page.pdf(path=pdf, print_background=True)
    assert_is_a_handout(pdf, "01_one_cell")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"

    greys = poppler("pdftoppm", "-gray", "-r", "100", "-l", "1", pdf)[100:]  # past the header
    assert sum(grey > 235 for grey in greys) > 0.85 * len(greys)
    assert sum(grey < 40 for grey in greys) > 0.002 * len(greys)


def test_nothing_of_any_chapter_runs_off_the_paper(visit, site):
    page = visit("index", viewport={"width": 665, "height": 990})  # A4 less its margins
    page.emulate_media(media="print")
    for chapter in sorted(site.glob("notebooks/*.html")):
        page.goto(chapter.as_uri())
        page.evaluate("document.fonts.ready.then(() => 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 665, chapter.name


def test_what_cannot_be_printed_is_named_and_nothing_is_written(site, tmp_path):
    out = tmp_path / "out"
    assert "make site" in run_handouts(tmp_path, out).stderr
    assert "no chapter 'homework'" in run_handouts(site, out, "homework").stderr
    (tmp_path / "notebooks").mkdir()
    shutil.copy(site / "notebooks/01_one_cell.html", tmp_path / "notebooks")
    run = run_handouts(tmp_path, out)
    assert run.returncode == 1 and "lacks the picture" in run.stderr
    assert not out.exists()


def test_an_accent_stands_clear_of_its_letter(visit):
    page = visit("notebooks/02_power_control", device_scale_factor=3)
    page.emulate_media(media="print", reduced_motion="reduce")  # or it is still scrolling
    accented = page.locator("article mover:visible")
    assert {"S¯", "b¯", "η˜"} <= set(accented.all_text_contents())
    for symbol in accented.all():
        picture = Image.open(io.BytesIO(symbol.screenshot())).convert("L")
        inked_rows = np.flatnonzero(np.min(picture, axis=1) < 200)
        assert np.diff(inked_rows).max() > 3, symbol.text_content()


def test_a_handout_states_its_parameters_and_the_values_of_its_controls(handouts):
    one_cell = text_of(handouts / "01_one_cell.pdf")
    assert "This chapter uses these values" in one_cell and "alpha = 0.3" in one_cell
    assert re.search(r"Maximum power \(W\): 10", text_of(handouts / "07_outage.pdf"))
