"""In the README, the manual and the notebooks: links resolve, maths renders and examples run."""

import html
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt
from math_core import LatexError
from mathml import convert
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pages import github_anchor

from umtslib.commands._running import notebooks

ROOT = Path(__file__).resolve().parents[2]
MANUAL = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("data/**/*.md")])
EVERYTHING = MANUAL + notebooks.all_shipped() + notebooks.all_homework()


def each(paths):
    ids = [path.relative_to(ROOT).as_posix() for path in paths]
    return pytest.mark.parametrize("path", paths, ids=ids)


def prose(path):
    if path.suffix != ".ipynb":
        return path.read_text(encoding="utf-8")
    cells = notebooks.read(path).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def anchors(path):
    """Return the anchors that work in JupyterLab and, for a page, on GitHub too."""
    page = MarkdownIt().render(prose(path))
    headings = [re.sub("<[^>]*>", "", text) for text in re.findall(r"<h\d>(.*?)</h\d>", page)]
    headings = list(map(html.unescape, headings))
    in_lab = {text.replace(" ", "-") for text in headings}
    in_lab |= set(re.findall(r'<a (?:id|name)="([^"]*)"', page))
    return in_lab & set(map(github_anchor, headings)) if path.suffix == ".md" else in_lab


def broken_links(path):
    broken = []
    for address in re.findall(
        r'<\w+ [^>]*?(?:href|src)="([^"]*)"', MarkdownIt().enable("table").render(prose(path))
    ):
        link = urlsplit(html.unescape(address))
        target = path.parent / unquote(link.path) if link.path else path
        if link.scheme:
            continue
        has_anchor = link.fragment and target.suffix in (".md", ".ipynb")
        if not target.exists() or (has_anchor and unquote(link.fragment) not in anchors(target)):
            broken.append(address)
    return broken


def unrendered_maths(text):
    bad = []

    def render(latex, options):
        try:
            return convert(latex, options["display_mode"])
        except LatexError:
            bad.append(latex)
            return ""

    MarkdownIt().use(dollarmath_plugin, double_inline=True, renderer=render).render(text)
    return bad


def examples(path):
    tokens = MarkdownIt().parse(prose(path))
    return [token.content for token in tokens if token.type == "fence" and token.info == "python"]


def run_examples(path, folder):
    script, empty = folder / "examples.py", folder / "empty"
    script.write_text("\n".join(examples(path)), encoding="utf-8")
    empty.mkdir()
    environment = os.environ | {"MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
    return subprocess.run(
        [sys.executable, script], cwd=empty, env=environment, capture_output=True, encoding="utf-8"
    )


@each(EVERYTHING)
def test_links_resolve(path):
    assert broken_links(path) == []


@each(EVERYTHING)
def test_maths_renders_on_the_site(path):
    assert unrendered_maths(prose(path)) == []


@each([path for path in MANUAL if examples(path)])
def test_examples_run(path, tmp_path):
    run = run_examples(path, tmp_path)
    assert run.returncode == 0, run.stderr
