"""What every committed notebook must have, and must not."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from umtslib.commands._running import notebooks, parameters

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
FOLDED = re.compile(r"\s*<details>\s*<summary>.*</summary>.*```python\n.*</details>\s*", re.DOTALL)


def unchecked(answer):
    """Tell whether an answer states no number in bold, or one that its code does not assert."""
    prose, _, code = answer.partition("```python")
    stated = re.findall(r"\*\*([-−+]?\d[\d,.e+-]*%?)\*\*", prose)
    asserted = " ".join(re.findall(r"^assert .*?(?=^[^ )]|\Z)", code, re.MULTILINE | re.DOTALL))
    found = re.findall(r"[-+]?\d[\d,.e+-]*%?", asserted)
    return "print(" in code or not stated or any(n.replace("−", "-") not in found for n in stated)


def gives_itself_away(cells):
    """Tell whether a prediction is not followed by folded code, and then by a folded outcome."""
    for i, cell in enumerate(cells):
        if "**Predict:**" in cell.source:
            code, outcome = cells[i + 1 : i + 3]
            if not code.metadata.get("jupyter", {}).get("source_hidden"):
                return True
            if (
                "outcome" not in outcome.metadata.get("tags", ())
                or outcome.source[:9] != "<details>"
            ):
                return True
    return False


def faults(notebook, *, exercises=3):
    """Return what is wrong with a notebook."""
    cells = notebook.cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    shown = [output.data for output in outputs if "data" in output]
    explorers = [data for data in shown if "<Explorer" in data.get("text/plain", "")]
    asked, answers = notebooks.tagged(notebook, "exercise"), notebooks.tagged(notebook, "answer")
    following = [after for cell, after in zip(cells, cells[1:], strict=False) if cell in asked]
    found = {
        "widget state": "widgets" in notebook.metadata
        or "application/vnd.jupyter.widget" in json.dumps(notebook),
        "traces of a run": "papermill" in notebook.metadata
        or notebooks.tagged(notebook, "injected-parameters")
        or any({"papermill", "execution"} & set(cell.metadata) for cell in cells),
        "an error": any(output.output_type == "error" for output in outputs),
        "standard error": any(output.get("name") == "stderr" for output in outputs),
        "another kernel": notebook.metadata.get("kernelspec", {}).get("name") != "python3",
        "not one parameters cell": len(notebooks.tagged(notebook, "parameters")) != 1,
        # nbval does not compare the outputs of a cell that was never run.
        "not run": not outputs or any(c.execution_count is None for c in code if c.source),
        "hidden from nbval": any(
            re.search(r"nbval[-_](skip|ignore)", json.dumps([c.source, c.metadata]), re.IGNORECASE)
            for c in code
        ),
        "no explorer": not explorers,
        "an explorer without a picture": any("image/png" not in data for data in explorers),
        "too few exercises": len(asked) < exercises,
        "an exercise without its answer": following != answers or len(asked) != len(answers),
        "an answer unfolded or without code": any(not FOLDED.fullmatch(c.source) for c in answers),
        "an answer's number unchecked": any(
            unchecked(c.source) for c in answers if "```" in c.source
        ),
        "a prediction given away": gives_itself_away(cells),
    }
    return [fault for fault, present in found.items() if present]


def test_the_course_is_complete():
    assert [path.name[:2] for path in NOTEBOOKS] == [f"{number:02}" for number in range(21)]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_committed_notebook_is_in_order(path):
    notebook = notebooks.read(path)
    nbformat.validate(notebook)
    # 00 is the introduction and 11 is a report.
    assert faults(notebook, exercises=0 if path.name[:2] in ("00", "11") else 3) == []
    needed = (
        {"out_dir", "alpha", "snapshots"} if path.name[:2] in notebooks.FIGURE_NOTEBOOKS else ()
    )
    assert parameters.declared(path) and set(needed) <= set(parameters.declared(path))


def test_each_term_of_the_glossary_stands_under_its_own_letter():
    text = "\n".join(cell.source for cell in notebooks.read(NOTEBOOKS[0]).cells)
    table = text.split("### Glossary")[1].split("\n#")[0]
    terms = re.findall(r"^\| (.*?) \|", table, re.MULTILINE)[1:]
    assert terms == sorted(terms, key=lambda term: re.sub("[^a-z]", "", term.lower()))
    assert "OVSF code" in terms
    assert [term for term in terms if "," in term] == []  # a second term would be hard to find
