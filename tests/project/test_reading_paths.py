"""A reader who follows the links at the end of each notebook stays on their path."""

import re

import pytest
import reading_paths

from umtslib.commands._running import notebooks


def ending(number):
    """Return the numbers of the notebooks that this one links to at its end, by path."""
    cell = notebooks.read(notebooks.find(f"{number:02}")).cells[-2]  # the last is the slides' style
    rows = re.findall(r"^\| (.*?) \| (.*) \|$", cell.source, re.MULTILINE)[1:]
    return {
        path: [int(found) for found in re.findall(r"\]\((\d\d)_", links)]
        for paths, links in rows
        for path in paths.split(" · ")
    }


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("One lecture", [0, 1, 2]),
        ("A general wireless course", [0, 1, 2, 3, 10, 14]),
        ("The paper", [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
        ("A full UMTS module", [0, 1, 15, 2, 3, 16, 17, 10, 12, 13, 18, 14, 11, 19]),
        ("All the notebooks in order", list(range(21))),
    ],
)
def test_the_links_lead_along_the_whole_path(path, expected):
    visited = [0]
    for number in visited:  # the list grows as the reader goes on
        visited += [each for each in ending(number)[path] if each not in visited]
    assert visited == expected


@pytest.mark.parametrize("path", notebooks.all_shipped(), ids=lambda path: path.stem)
def test_each_ending_agrees_with_the_table_in_notebook_00(path):
    assert notebooks.read(path).cells[-2].source == reading_paths.next_steps(path.name)
