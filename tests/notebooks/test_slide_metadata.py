"""What each notebook's slide metadata must say. tests/browser/test_slides.py measures the decks."""

import re
from pathlib import Path

import pytest
from chapters import BOOK_ONLY, LAB_ONLY

from umtslib.commands._running import notebooks

NOTEBOOKS = sorted(Path(__file__).resolve().parents[2].glob("notebooks/*.ipynb"))
# No "subslide", which the right arrow would pass over.
TYPES = {"slide", "fragment", "-", "skip", "notes"}
OUTPUT_ONLY = "slide-output-only"


def kind(cell):
    return cell.metadata.get("slideshow", {}).get("slide_type")


def tags(cell):
    return cell.metadata.get("tags", [])


def draws(cell):
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def checks(cell):
    return cell.cell_type == "code" and re.search(r"^ *assert ", cell.source, re.MULTILINE)


def has_content(cell):
    """Tell whether a cell puts more than headings on its slide."""
    if OUTPUT_ONLY in tags(cell):
        return bool(cell.outputs)
    text = BOOK_ONLY.sub("", LAB_ONLY.sub("", cell.source))
    return bool(re.sub(r"^#+ .*", "", text, flags=re.MULTILINE).strip())


def faults(cells, style):
    """Return what is wrong with the slides that these cells make."""
    shown = [cell for cell in cells if kind(cell) not in ("skip", "notes")]
    slides = []
    for cell in shown:
        if kind(cell) == "slide" or not slides:
            slides.append([])
        slides[-1].append(cell)
    with_code = [cell for cell in shown if OUTPUT_ONLY not in tags(cell)]
    predictions = [cells[i : i + 3] for i, c in enumerate(cells) if "**Predict:**" in c.source]
    found = {
        "a cell without a slide type": any(kind(cell) not in TYPES for cell in cells),
        "not the common style": cells[-1].source != style or kind(cells[-1]) != "notes",
        "a slide without content": any(not any(map(has_content, slide)) for slide in slides),
        "a picture left out": any(draws(cell) and cell not in shown for cell in cells),
        "plotting code": any(map(draws, with_code)),
        "a check": any(map(checks, with_code)),
        "an answer": any("answer" in tags(cell) for cell in shown),
        "a prediction not followed by two fragments": any(
            question not in shown or kind(picture) != "fragment" or kind(outcome) != "fragment"
            for question, picture, outcome in predictions
        ),
    }
    return [fault for fault, present in found.items() if present]


@pytest.fixture(scope="module")
def style():
    source = notebooks.read(NOTEBOOKS[0]).cells[-1].source
    assert source.startswith("<style>") and OUTPUT_ONLY in source
    return source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_makes_slides(path, style):
    assert faults(notebooks.read(path).cells, style) == []
