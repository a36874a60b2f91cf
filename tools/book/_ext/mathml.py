"""Maths as MathML, which browsers draw by themselves. MathJax would outweigh a whole page."""

import html
import re
from importlib import resources
from pathlib import Path
from typing import Any

from docutils import nodes
from fontTools import subset
from fontTools.ttLib import TTFont
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging

# What a browser turns single letters into: italic Latin and Greek, and Planck's h.
_ITALICS = [*range(0x1D434, 0x1D468), *range(0x1D6E2, 0x1D71C), 0x210E]
_DRAWN = [0x221A, 0x203E, 0xAF, 0x2212]  # signs that are drawn without being in the text


def convert(latex: str, display: bool) -> str:
    """Return the HTML of a formula as JupyterLab takes it, or raise `LatexError`."""
    # MathJax takes a \tag anywhere; LaTeX and the converter take it only in an environment.
    tags = re.findall(r"\\tag\{([^}]*)\}", latex)
    latex = re.sub(r"\\tag\{([^}]*)\}", r"\\qquad\\text{(\1)}" if tags[1:] else "", latex)
    # JupyterLab numbers no equations by itself.
    latex = re.sub(r"(\\begin|\\end)\{(align|equation|gather)\}", r"\1{\2*}", latex)
    converter = LatexToMathML(allow_unreliable_rendering=True)
    mathml = converter.convert_with_local_state(latex, displaystyle=display)
    if not display:
        return f'<span class="formula">{mathml}</span>'
    tag = f"<span>({html.escape(tags[0])})</span>" if len(tags) == 1 else ""
    return f'<div class="equation"><div class="formula">{mathml}</div>{tag}</div>'


def _visit(writer: Any, node: nodes.Element) -> None:
    try:
        writer.body.append(convert(node.astext(), isinstance(node, nodes.math_block)))
    except LatexError as error:
        logging.getLogger(__name__).warning(f"{node.astext()}: {error}", location=node)
    raise nodes.SkipNode


def _write_font(app: Sphinx, error: Exception | None) -> None:
    """Ship the glyphs of STIX Two Math that the pages use, since many devices lack a maths font."""
    if error:
        return
    pages = (path.read_text("utf-8") for path in Path(app.outdir).rglob("*.html"))
    formulas = [found for page in pages for found in re.findall(r"<math.*?</math>", page, re.S)]
    font = TTFont(resources.files("ziamath.fonts") / "STIXTwoMath-Regular.ttf")
    options = subset.Options(name_IDs=["*"], layout_features=["*"])  # the names hold its licence
    options.drop_tables += ["FFTM"]
    cutter = subset.Subsetter(options)
    cutter.populate(text=html.unescape("".join(formulas)), unicodes=_ITALICS + _DRAWN)
    cutter.subset(font)
    font.flavor = "woff"
    font.save(Path(app.outdir, "_static", "maths.woff"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
    app.connect("build-finished", _write_font)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
