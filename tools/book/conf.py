"""The book: notebooks, manual and reference. `make site` gathers its pages and builds it."""

import sys
from pathlib import Path

import umtslib

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE / "_ext"))

project, author, release = "umtslib", "The umtslib developers", umtslib.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.extlinks",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "chapters",
    "live_network",
    "mathml",
    "pages",
    "reference",
    "downloads",
    "sliders",
]
include_patterns = ["index.md", "README.md", "CHANGELOG.md", "notebooks/*", "docs/*", "book/**"]
exclude_patterns = [".*", "**/.*"]
templates_path = [str(HERE / "_templates")]  # autosummary would look for it among the pages

# The pages show the notebooks' stored outputs, which the tests keep true. Only sliders are run.
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline, myst_dmath_allow_labels = True, False
myst_heading_anchors = 3

default_role = "py:obj"
suppress_warnings = ["ref.footnote"]  # a docstring may list a source that its text does not cite
autosummary_ignore_module_all = False  # a package lists the functions that it imports
autodoc_member_order = "bysource"
autodoc_typehints, autodoc_preserve_defaults = "none", True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"
extlinks = {"doi": ("https://doi.org/%s", "doi:%s")}
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. ", True

html_theme = "sphinx_book_theme"
html_title = "umtslib"
html_static_path = ["_static"]
html_css_files = ["book.css", "first_page.css", "sliders.css", "print.css"]
html_js_files = [
    (name, {"defer": "defer"})
    for name in ("sliders.js", "enlarge.js", "excerpts.js", "print.js", "small_screens.js")
]
html_copy_source = html_show_copyright = False
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # a second search box
    "max_navbar_depth": 1,
    "navigation_with_keys": False,  # the arrow keys belong to the sliders
}
