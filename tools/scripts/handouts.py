"""Print every chapter of the book to a PDF with Chromium, as tools/book/_static/print.css has it.

python tools/scripts/handouts.py site handouts                  every chapter, on A4
python tools/scripts/handouts.py site handouts 01 07 --paper Letter
"""

import argparse
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, Error, Page, Playwright, sync_playwright

from umtslib.errors import InputError
from umtslib.saving import staged

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")

# Wait for every picture, and return those that are broken.
_LOAD_PICTURES = """async () => {
    const pictures = [...document.querySelectorAll("article img")];
    await Promise.allSettled(pictures.map((picture) => picture.decode()));
    await document.fonts.ready;
    return pictures.filter((picture) => !picture.naturalWidth).map((x) => x.getAttribute("src"));
}"""
# A link to another page would name a folder of this computer, and lead nowhere on a student's.
_DROP_LOCAL_LINKS = """() => {
    for (const link of document.querySelectorAll("a[href]:not([href^='#'])")) {
        if (link.protocol === "file:") link.removeAttribute("href");
    }
}"""


def find_chapters(site: Path, numbers: list[str]) -> list[Path]:
    """Return the pages of the chapters with these numbers, or of all of them."""
    pages = {path.name[:2]: path for path in sorted(site.glob("notebooks/[0-9][0-9]_*.html"))}
    if not pages:
        raise InputError(f"{site} holds no book; build it with `make site`")
    for number in numbers:
        if number.zfill(2) not in pages:
            raise InputError(f"the book has no chapter {number!r}, only {', '.join(pages)}")
    return [pages[number.zfill(2)] for number in numbers] or list(pages.values())


def launch(playwright: Playwright) -> Browser:
    """Start the Chromium on the PATH, or else Chrome from where its installer puts it."""
    found = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if found:
        return playwright.chromium.launch(executable_path=found)
    try:
        return playwright.chromium.launch(channel="chrome")
    except Error as error:
        raise InputError("printing needs Chromium or Chrome, and neither was found") from error


def print_chapter(page: Page, chapter: Path, pdf: Path, paper: str) -> None:
    """Print one chapter, unless a picture of it is missing."""
    page.goto(chapter.resolve().as_uri())
    if broken := page.evaluate(_LOAD_PICTURES):
        raise InputError(f"{chapter} lacks the picture {broken[0]}; build the book again")
    page.evaluate(_DROP_LOCAL_LINKS)
    page.pdf(path=pdf, format=paper, tagged=True, outline=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("site", type=Path, help="the folder of the book")
    parser.add_argument("out", type=Path, help="the folder for the PDFs")
    parser.add_argument("chapter", nargs="*", help="by number; all of them if none is given")
    parser.add_argument("--paper", choices=["A4", "Letter"], default="A4")
    arguments = parser.parse_args()
    try:
        chapters = find_chapters(arguments.site, arguments.chapter)
        with sync_playwright() as playwright, staged(arguments.out) as folder:
            page = launch(playwright).new_page(offline=True)
            for chapter in chapters:
                print_chapter(page, chapter, folder / f"{chapter.stem}.pdf", arguments.paper)
                print(arguments.out / f"{chapter.stem}.pdf", flush=True)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
