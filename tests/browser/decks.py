"""Export a notebook as nbconvert's slides, and show them in Chromium without a network.

To save a screenshot of each slide:

    python tests/browser/decks.py NOTEBOOK FOLDER
"""

import os
import re
import sys
from functools import cache
from pathlib import Path

import nbformat
from lab_driver import OFFLINE, find_chromium
from nbconvert import SlidesExporter

SCREEN = {"width": 1280, "height": 720}
# The addresses that a deck asks for, and where npm puts the same files.
_COPIES = {
    r".*/reveal\.js@[\d.]+/([^?]+).*": r"reveal.js/\1",
    r".*/require\.min\.js": "requirejs/require.js",
    r".*/mathjax/[\d.]+/([^?]+).*": r"mathjax/\1",
}
# nbconvert loads reveal.js as a module, and typesets a slide's maths again at each turn.
_TURN = """async index => {
    const modules = Object.keys(require.s.contexts._.defined);
    const deck = require(modules.find(name => name.endsWith("/reveal.js")));
    deck.slide(index);
    while (deck.nextFragment());
    await new Promise(done => MathJax.Hub.Queue(done));
}"""
_NO_PAUSES = "window.MathJax = {AuthorInit() { MathJax.Hub.processSectionDelay = 0; }}"
_DECK = "http://localhost/deck.html"  # never reaches a socket: every request is routed


def scripts():
    """Return the node_modules folder with reveal.js, MathJax and RequireJS, or None."""
    folder = os.environ.get("UMTSLIB_SLIDE_SCRIPTS")
    return Path(folder, "node_modules") if folder else None


@cache
def _exporter():
    return SlidesExporter(template_name="umtslib")


def show(browser, notebook):
    """Return a page with the notebook's deck, once its maths is typeset."""
    html, _ = _exporter().from_notebook_node(notebook)
    html = html.replace("/latest.js", "/MathJax.js")  # the former asks the web for the latter

    def serve(route):
        url = route.request.url
        if url == _DECK:
            return route.fulfill(body=html, content_type="text/html")
        for pattern, copy in _COPIES.items():
            if match := re.fullmatch(pattern, url):
                return route.fulfill(path=scripts() / match.expand(copy))
        return route.abort()

    page = browser.new_page(viewport=SCREEN)
    page.route("**/*", serve)
    page.add_init_script(_NO_PAUSES)
    page.goto(_DECK)
    page.wait_for_selector(".reveal.ready", state="attached")
    page.evaluate("new Promise(done => MathJax.Hub.Queue(done))")
    return page


def each_slide(page):
    """Turn to each slide, with all its fragments shown, and yield its number, from 1."""
    page.add_style_tag(content=".reveal * { transition: none !important; }")
    for index in range(page.locator(".slides > section").count()):
        page.evaluate(_TURN, index)
        yield index + 1


if __name__ == "__main__":
    from playwright.sync_api import sync_playwright

    path, out = map(Path, sys.argv[1:])
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=OFFLINE)
        deck = show(chromium, nbformat.read(path, as_version=4))
        for number in each_slide(deck):
            deck.screenshot(path=out / f"{path.stem}_{number:02}.png")
