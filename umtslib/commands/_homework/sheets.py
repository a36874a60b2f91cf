"""A homework notebook, and the two things taken from a run of it: a student's sheet and its key."""

import csv
import io
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from umtslib.commands._homework import answers
from umtslib.commands._homework.answers import Row
from umtslib.commands._homework.markdown import as_markdown
from umtslib.commands._running import notebooks, parameters
from umtslib.errors import InputError

_ABOVE_THE_TABLE = """## Your answers

Double-click this cell, and type each result between the two bars after its question. Give only the
number, in the unit of its row, such as 1234.5 or 2.1e5. Keep the line "For student" at the top.
Then save the notebook, and hand in the .ipynb file."""
_UNDER_THE_WORDS = "*Double-click this cell, and write your answer under this line.*"


def find(name: str) -> Path:
    """Return the homework notebook of that number, name or path, after checking its form."""
    shipped = notebooks.all_homework()
    matches = [path for path in shipped if name in (path.stem, path.stem.split("_")[0])]
    path = matches[0] if matches else Path(name)
    if not path.is_file():
        names = ", ".join(path.stem for path in shipped)
        raise InputError(f"no sheet {name!r}: give the path of a file, or one of {names}")
    notebook = notebooks.read(path)
    has_tags = notebooks.tagged(notebook, "question") and notebooks.tagged(notebook, "key")
    if not has_tags or not {"student", "seed"} <= set(parameters.declared(path)):
        raise InputError(
            f"{path.name} is not a homework sheet: it needs the parameters student and seed, "
            "and cells tagged question and key"
        )
    return path


def handout(worked: NotebookNode, student: str, folder: Path) -> NotebookNode:
    """Return the student's sheet. It is built from the tagged cells only.

    The key determines the places for the answers. Picture files are looked for in `folder`.
    """
    rows = key(worked)
    in_words = [row.question for row in rows if not row.is_numeric]
    cells = []
    for cell in worked.cells:
        tags = cell.metadata.get("tags", [])
        if "question" in tags:
            cells.append(as_markdown(cell, folder))
            label = next((each for each in in_words if answers.opens(cells[-1].source, each)), None)
            if label is None:
                cells.append(new_code_cell("# Your working"))
            else:
                cells.append(_place_for_words(label))
                in_words.remove(label)
        elif "handout" in tags:
            is_code = cell.cell_type == "code"
            cells.append(new_code_cell(cell.source) if is_code else as_markdown(cell, folder))
    cells += map(_place_for_words, in_words)

    # The table takes the place of one that the teacher wrote.
    own = [cell for cell in cells if answers.TABLE.search(cell.source)]
    for cell in own:
        text = answers.WORDS.sub("", cell.source).rstrip()
        cell.source = answers.TABLE.sub(lambda _: answers.table(rows), text)
    if not own and any(row.is_numeric for row in rows):
        cells.append(new_markdown_cell(f"{_ABOVE_THE_TABLE}\n\n{answers.table(rows)}"))
    cells.insert(1, new_markdown_cell(answers.owner_line(student)))  # under the title
    return notebooks.tidy(new_notebook(cells=cells))


def key(worked: NotebookNode) -> list[Row]:
    """Return the rows that the cells tagged ``key`` printed, without their header."""
    header, rows = list(Row._fields), []
    for cell in notebooks.tagged(worked, "key"):
        outputs = cell.get("outputs", [])
        printed = "".join(output.text for output in outputs if output.get("name") == "stdout")
        rows += [row for row in csv.reader(io.StringIO(printed)) if row]
    if rows[:1] != [header] or any(len(row) != len(header) for row in rows):
        raise InputError(f"a cell tagged key must print CSV with the header {','.join(header)}")
    found = [Row(*row) for row in rows if row != header]
    if len({row.question.strip().casefold() for row in found}) < len(found):
        raise InputError("the key has two rows for one question; give each row its own label")
    return found


def _place_for_words(question: str) -> NotebookNode:
    return new_markdown_cell(f"{answers.words_line(question)}\n\n{_UNDER_THE_WORDS}")
