"""The book can do what a notebook's text asks, and leaves out what is true only in JupyterLab."""

import io
import json
import re

import chapters
import frames
import named_settings
import numpy as np
import pytest
import stops
from PIL import Image

from umtslib import InputError
from umtslib.commands._running import notebooks
from umtslib.views import Checkbox, Choice, Explorer, Slider, style

every_notebook = pytest.mark.parametrize("path", notebooks.all_shipped(), ids=lambda p: p.stem)

VERBS = "add|double|drag|empty|give|halve|lower|move|pick|press|push|raise|set|shrink|step|switch"
INSTRUCTION = re.compile(
    rf"(^|\b(now|then|if you) )({VERBS}|make the|tick|tilt|untick|widen) (?!is\b|up\b|of\b)", re.I
)
LAB_WORDS = re.compile(
    r"Run All|Values to copy|change these parameters|new cell|cell above|comes? to rest|a drag"
    r"|[Pp]ress \*\*|Change the seed|runs in (a|about) "
)
FOLD = re.compile(r"<details>.*?</details>|<style>.*?</style>", re.DOTALL)
CONTROL_WORDS = re.compile(r"\b((un)?tick|(check)?box|drag|slider|button|click|press)s?\b", re.I)


def unmarked_instructions(markdown):
    """Return the sentences that tell the book's reader to change something, and offer no link."""
    markdown = re.sub(r"<!--.*?live-network.*?-->", "", markdown, flags=re.S)  # it takes any move
    prose = re.sub(r"```.*?```|</?details>|<summary>.*?</summary>", "", markdown, flags=re.S)
    prose = chapters.BOOK_ONLY.sub(r"\1", chapters.LAB_ONLY.sub("", prose))
    prose = named_settings.MARK.sub(r"\g<words>§", prose)
    sentences = re.split(r"(?<=[.?:])\s+|\*\*Predict:\*\* ", " ".join(prose.split()))
    return [each for each in sentences if INSTRUCTION.search(each) and "§" not in each]


def faults(notebook):
    """Return what a notebook's text asks for, and its explorers cannot show."""
    found = []
    places = named_settings.explorer_places(notebook)
    for index, settings in zip(places, named_settings.by_explorer(notebook), strict=True):
        described = notebook.cells[index].outputs[-1].data["text/plain"]
        controls = described.rstrip(">").split(": ")[1].split(", ")
        names = {name for setting in settings for name in setting}
        found += sorted(names - {*controls, "overlay"})
        if not settings:
            found.append(f"no setting for {described}")

        before, _, outcome, after = notebook.cells[index - 1 : index + 3]
        _, _, prediction = before.source.partition("**Predict:**")
        first_paragraphs = after.source.split("\n#")[0] if after.source[0] != "#" else ""
        for text in prediction, outcome.source, first_paragraphs:
            found += unmarked_instructions(text)
    return found


@every_notebook
def test_every_instruction_has_a_setting_of_its_explorer(path):
    assert faults(notebooks.read(path)) == []


@every_notebook
def test_a_chapter_has_no_words_for_jupyterlab(path):
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "markdown"]
    text = " ".join(chapters.for_the_book(cell.source) for cell in cells)
    text = " ".join(named_settings.MARK.sub(r"\g<words>", text).split())
    text = text.replace('<span class="on-screen">', "")
    assert [found[0] for found in LAB_WORDS.finditer(text)] == []
    assert "<span" not in text and "<!--" not in text


@every_notebook
def test_a_handout_never_asks_for_a_control(path):
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "markdown"]
    text = " ".join(cell.source for cell in cells)
    for not_printed in FOLD, chapters.LAB_ONLY, chapters.BOOK_ONLY:
        text = not_printed.sub("", text)
    text = named_settings.MARK.sub(r"\g<words>", text)
    assert [found[0] for found in CONTROL_WORDS.finditer(text)] == []


@pytest.mark.parametrize("text", ["", "alpha", "alpha=", "0.5", "nodeb=eight", "alpha=2*3"])
def test_a_setting_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match="must be written like"):
        named_settings.parse(text)


ALPHA = Slider("alpha", "α", 0.3, 0, 1, 0.01)
USERS = Slider("users", "Users", 24, 1, 50)
POWER = Slider("power_w", "Power", 2.0, 0.5, 5, 0.1)
KIND = Choice("kind", "Kind", "b", ["c", "b", "a"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"beta": 1}, "the controls are alpha, users, kind"),
        ({"alpha": 1.5}, "outside 0 to 1"),
        ({"users": 37.4}, "between two steps"),
        ({"kind": "d"}, "must be one of"),
        ({"alpha": "half"}, "needs finite numbers"),
    ],
)
def test_a_setting_that_the_controls_cannot_reach_is_refused(setting, words):
    with pytest.raises(InputError, match=words):
        stops.check([ALPHA, USERS, KIND], setting)


@pytest.mark.parametrize(
    ("control", "count", "named", "expected"),
    [
        (ALPHA, 5, [], [0, 0.3, 0.5, 0.75, 1]),
        (ALPHA, 3, [0.6], [0, 0.3, 0.6, 1]),
        (ALPHA, 2, [0.6], [0, 0.3, 1]),
        (USERS, 11, [34], [1, 5, 10, 15, 20, 24, 30, 34, 40, 45, 50]),
        (Slider("a", "a", 2, 1, 3), 11, [], [1, 2, 3]),
        (Slider("a", "a", 100, 10, 10_000, log=True), 4, [], [10, 100, 1000, 10_000]),
        (Choice("a", "a", 2, [1, 2, 3, None]), 3, [], [1, 2, 3, None]),
        (Checkbox("a", "a", True), 2, [], [False, True]),
    ],
)
def test_the_stops_are_the_ends_the_start_the_named_and_round(control, count, named, expected):
    assert stops.stops(control, count, named) == expected


@pytest.mark.parametrize("grid", frames.GRIDS["fine"])
def test_every_control_moves_in_the_book_though_the_text_names_none(grid):
    controls = [ALPHA, USERS, POWER, KIND, Checkbox("fading", "Fading", False)]
    start = {control.name: control.value for control in controls}
    points = stops.points(controls, {"users": grid[0], "kind": grid[1]}, [], grid[2])
    for control in controls:
        for end in control.ends:
            assert start | {control.name: end} in points


def test_any_sliders_stops_are_whole_and_leave_no_wide_gap():
    rng = np.random.default_rng(1)
    for low, width, count in rng.integers([-30, 1, 3], [30, 500, 12], (200, 3)).tolist():
        found = stops.stops(Slider("a", "a", low, low, low + width), count)
        assert found[0] == low and found[-1] == low + width and len(found) <= 1.5 * count
        assert all(isinstance(value, int) for value in found)
        assert width < count or max(np.diff(found)) <= 3 * width / (count - 1)


def test_each_named_frame_is_the_explorers_own_picture(tmp_path):
    def draw(ax, alpha, users, power_w):
        ax.plot([0, users], [power_w, alpha])

    def overlay(ax, users):
        ax.plot([users], [1], "o")

    explorer = Explorer(draw, [ALPHA, USERS, POWER], overlay=overlay, size=(2, 1.5))
    named = [{"power_w": 1, "alpha": 0.5}, {"users": 32, "overlay": True}, {"users": 32}]
    frames.write(explorer, tmp_path / "frames", None, named, "coarse")
    about = json.loads((tmp_path / "frames/frames.json").read_text())
    assert len(set(about["named"])) == 3
    for setting, number in zip(named, about["named"], strict=True):
        explorer.reset()
        explorer.set(**{name: value for name, value in setting.items() if name != "overlay"})
        if "overlay" in setting:
            explorer.add_overlay()
        expected = style.small_png(Image.open(io.BytesIO(explorer.png)))
        assert (tmp_path / f"frames/{number}.png").read_bytes() == expected
    explorer.close()


def test_a_setting_whose_picture_is_an_error_fails_the_build(tmp_path):
    def draw(ax, users):
        if users == 32:
            raise InputError("Not that many.")

    explorer = Explorer(draw, [USERS], size=(2, 1.5))
    with pytest.raises(InputError, match="which gives: Not that many"):
        frames.write(explorer, tmp_path / "frames", None, [{"users": 32}], "coarse")
    explorer.close()
