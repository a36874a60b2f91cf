"""``umtslib homework``: what it writes, and what a second run leaves alone."""

import csv
import json
import shutil
import unicodedata
from pathlib import Path

import openpyxl
import pytest
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from umtslib.cli import main
from umtslib.commands import NotebookError
from umtslib.commands._homework import folder
from umtslib.commands._running import notebooks, runner

HEADER = ["student", "question", "answer", "unit", "tolerance"]


@pytest.fixture
def homework(tmp_path, monkeypatch, capsys):
    """Return a function that runs the command for some ids, and gives its status and its words."""
    monkeypatch.chdir(tmp_path)

    def run(ids, *options, sheet="1", seed="918273645"):
        with open("class.csv", "w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file, delimiter=";").writerows(
                [["name", "student"], *(("", i) for i in ids)]
            )
        words = ["homework", sheet, "--students", "class.csv", "--seed", seed, "--out", "week"]
        status = main([*words, *options])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def no_kernel(monkeypatch):
    """Stand in for the runner. The answer is minus the id's length, and two ids go wrong."""

    def run(path, values, **_):
        if values["student"] == "Ctrl-C":
            raise KeyboardInterrupt
        if values["student"] == "fails":
            raise NotebookError("it broke")
        key = f"question,answer,unit,tolerance\n1,{-len(values['student'])},dB,0.5\n2,=why,,\n"
        cells = [
            new_markdown_cell("How long?", metadata={"tags": ["question"]}),
            new_code_cell(metadata={"tags": ["key"]}, outputs=[new_output("stream", text=key)]),
        ]
        notebook = notebooks.read(path)
        notebook.cells = cells
        return notebook

    monkeypatch.setattr(runner, "run", run)


def files():
    return {path.as_posix(): path.read_bytes() for path in Path("week").rglob("*.*")}


def key():
    with open("week/key.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == HEADER
    return rows


def in_key():
    return list(dict.fromkeys(row[0] for row in key()))


def test_a_real_sheet_through_the_kernel(homework):
    assert homework(["example", 'Ø "12" \\n'], "--solutions", seed="1")[0] == 0
    original = notebooks.read(notebooks.all_homework()[0])
    stored = list(csv.reader(notebooks.tagged(original, "key")[0].outputs[0].text.splitlines()))
    mine, other = key()[:9], key()[9:]
    assert [row[1] for row in mine] == [row[0] for row in stored[1:]]
    assert [float(row[2]) for row in mine[:-1]] == [float(row[1]) for row in stored[1:-1]]
    assert other[0][0] == 'Ø "12" \\n'
    assert all(a[2] != b[2] for a, b in zip(mine[:-1], other[:-1], strict=True))

    sheet = Path("week/sheets/example.ipynb").read_text("utf-8")
    solutions = Path("week/solutions/example.ipynb").read_text("utf-8")
    for secret in "seed =", "papermill", "Solution", mine[0][2]:
        assert secret in solutions and secret not in sheet
    question = notebooks.tagged(original, "question")[0].outputs[0].data["text/markdown"].strip()
    assert question in [
        cell.source for cell in notebooks.read(Path("week/sheets/example.ipynb")).cells
    ]


def test_ids_stay_text_and_each_gets_a_file_on_any_disk(homework, no_kernel):
    ids = ["007", "7", "Ø 12", "a/b", "a_b", "a\\b", "=1+1", "../up", "ab", "AB", "ß", "SS", "ﬁ"]
    ids += ["fi", "nul", "COM1.x", ".", "-rf", "é" * 200, "é" * 201, "`<b>$x$</b>``", "1-2"]
    assert homework(ids)[0] == 0
    names = [path.name for path in Path("week/sheets").iterdir()]
    assert len({unicodedata.normalize("NFKC", name).casefold() for name in names}) == len(ids)
    assert {"007.ipynb", "Ø 12.ipynb", "=1+1.ipynb"} <= set(names)
    for name in names:
        assert len(name.encode()) < 100 and not set(name) & set('<>:"/\\|?*')
        assert name.split(".")[0].lower() not in ("", "nul", "com1") and name[0] != "-"

    record = json.loads(Path("week/homework.json").read_text())["students"]
    for student in ids:
        heading = notebooks.read(Path("week/sheets", record[student]["file"])).cells[1].source
        shown = MarkdownIt().parseInline(heading)[0].children
        assert [(part.type, part.content) for part in shown[1:]] == [("code_inline", student)]

    assert in_key() == [f"'{each}" if each[0] in "=-" else each for each in ids]
    assert key()[:2] == [["007", "1", "-3.0", "dB", "0.5"], ["007", "2", "'=why", "", ""]]
    rows = list(openpyxl.load_workbook("week/key.xlsx").active.iter_rows())
    assert [(row[0].value, row[0].data_type) for row in rows[1::2]] == [(i, "s") for i in ids]
    assert [cell.value for cell in rows[1]] == ["007", "1", -3, "dB", 0.5]


def test_a_late_enrolment_adds_a_sheet_and_replaces_none(homework, no_kernel):
    homework(["ab", "left"])
    Path("week/sheets/ab.ipynb").write_text("handed in")
    Path("week/sheets/late.ipynb").write_text("a stray file")
    before, rows = files(), key()
    status, said = homework(["AB", "late", "ab"])
    assert status == 0 and "2 new, 1 kept" in said and "still in the key: 'left'" in said
    assert all(files()[name] == before[name] for name in before if "sheets/" in name)
    assert len(list(Path("week/sheets").iterdir())) == 5
    assert key()[:4] == rows and in_key() == ["ab", "left", "AB", "late"]

    before = files()
    Path("week/sheets/left.ipynb").unlink()
    Path("week/key.csv").unlink()
    assert homework(["left", "ab"])[0] == 0 and files() == before


def test_a_locale_that_cannot_spell_an_id_gets_a_safe_name(homework, no_kernel, monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    assert homework(["Ø 12", "Å 12"])[0] == 0 and in_key() == ["Ø 12", "Å 12"]
    assert [path.name.isascii() for path in Path("week/sheets").iterdir()] == [True, True]


@pytest.mark.parametrize("name", ["key.csv", "key.xlsx"])
def test_marks_typed_into_the_key_are_not_lost(homework, no_kernel, name):
    homework(["1"])
    Path("week", name).write_text("marks")
    assert homework(["1"], "--solutions")[0] == 0  # which has no need to write the key
    before = files()
    assert before[f"week/{name}"] == b"marks" and "week/solutions/1.ipynb" in before
    status, said = homework(["1", "2"])
    assert status == 1 and "may contain your work" in said and files() == before
    Path("week", name).rename("marks")
    assert homework(["1", "2"])[0] == 0 and in_key() == ["1", "2"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_folder_takes_a_latecomer_and_keeps_an_edited_key(homework, version):
    stored = Path(__file__).with_name("stored")
    shutil.copytree(stored / f"homework_format_{version}", "week")
    settings = {"sheet": str(stored / "small_sheet.ipynb"), "seed": "7"}
    before = files()
    Path("week/key.csv").write_text("marks")
    assert homework(["007", "s2041", "x"], **settings)[0] == 1
    assert files() == before | {"week/key.csv": b"marks"}

    Path("week/key.csv").write_bytes(before["week/key.csv"])
    assert homework(["007", "s2041", "x", "yz"], **settings)[0] == 0
    answers = {row[0]: float(row[2]) for row in key()}
    assert answers == {student: 2 * (7 + len(student)) for student in ("007", "s2041", "x", "yz")}
    assert files()["week/sheets/007.ipynb"] == before["week/sheets/007.ipynb"]


@pytest.mark.parametrize(
    ("student", "ending"),
    [
        ("Ctrl-C", (130, "umtslib: interrupted")),
        ("fails", (1, "umtslib: student 'fails': it broke")),
    ],
)
def test_a_stopped_run_keeps_its_sheets_and_their_key(homework, no_kernel, student, ending):
    status, said = homework(["1", student, "3"])
    assert (status, said.splitlines()[-1]) == ending
    assert in_key() == ["1"] and [name for name in files() if "sheets" in name] == [
        "week/sheets/1.ipynb"
    ]
    assert homework(["1", "3"])[0] == 0 and in_key() == ["1", "3"]


def test_a_used_folder_takes_nothing_but_its_own_homework(homework, no_kernel):
    def refusal(**settings):
        before = files()
        status, said = homework(["1", "2"], **settings)
        assert status == 1 and said.count("\n") == 1 and files() == before
        return said

    homework(["1"], seed="7")
    assert "holds sheet 1_one_cell with seed 7" in refusal(seed="8")
    assert "holds sheet 1_one_cell with seed 7" in refusal(seed="7", sheet="2")
    edited = notebooks.all_homework()[0].read_text("utf-8").replace("draw(4, 9", "draw(5, 9")
    Path("1_one_cell.ipynb").write_text(edited, "utf-8")
    assert "another version" in refusal(seed="7", sheet="1_one_cell.ipynb")
    Path("week/homework.json").write_text("[]")
    assert "is damaged" in refusal(seed="7")
    Path("week/homework.json").unlink()
    assert "no homework.json" in refusal(seed="7")


@pytest.mark.parametrize(
    ("ids", "options", "sheet", "message"),
    [
        (["1"], [], "9", "one of 1_one_cell, 2_power_control"),
        (["1"], [], str(notebooks.all_shipped()[1]), "is not a homework sheet"),
        (["1"], ["-j", "0"], "1", "at least 1"),
        (["1"], ["--out", "class.csv"], "1", "is a file"),
        (["1"], ["--students", "none.csv"], "1", "Cannot read none.csv"),
        (["1", "1"], [], "1", "both have the id"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_gives_one_line_and_no_folder(homework, ids, options, sheet, message):
    status, said = homework(ids, *options, sheet=sheet)
    assert status == 1 and message in said and said.count("\n") == 1
    assert not Path("week").exists()


def own_sheet(*cells, answer="2 * watts"):
    """Write a teacher's sheet into a folder of its own, with these cells before its key."""
    printed = f'print("question,answer,unit,tolerance")\nprint(f"1,{{{answer}}},W,0.1")'
    start = [
        tagged(new_markdown_cell("# A sheet"), "handout"),
        tagged(new_code_cell('student = "a"\nseed = 1'), "parameters"),
        new_code_cell("from IPython.display import *\nwatts = len(student)"),
        tagged(new_code_cell('Markdown(f"Double {watts} W.")'), "question"),
        tagged(new_code_cell(printed), "key"),
    ]
    Path("own").mkdir(exist_ok=True)
    notebooks.write(new_notebook(cells=[*start, *cells]), Path("own/sheet.ipynb"))
    return "own/sheet.ipynb"


def tagged(cell, tag):
    cell.metadata.tags = [tag]
    return cell


def test_an_own_sheet_keeps_what_it_shows_and_its_table_follows_its_key(homework):
    pasted = {"map.png": {"image/png": "TUFQ"}, "unused.png": {"image/png": "U0VDUkVU"}}
    shows = """
import matplotlib.pyplot as plt, pandas as pd, helper
display(Math("x^2"), pd.DataFrame({"load": [helper.LOAD]}))
print("the answer is 42")
plt.plot([1, 2])
"""
    stale = "Fill this in.\n\n| Question | Answer | Unit |\n|-|-|-|\n| 9 | | m |\n\n**Question 9:**"
    sheet = own_sheet(
        tagged(new_markdown_cell("![map](attachment:map.png)", attachments=pasted), "handout"),
        tagged(new_markdown_cell("**3.** Why? ![](my%20town.png)"), "question"),
        tagged(new_code_cell(shows), "question"),
        tagged(new_code_cell('print("2,5,dB,0.1\\n3,Because.,,")'), "key"),
        tagged(new_markdown_cell(stale), "handout"),
    )
    Path("own/helper.py").write_text("LOAD = 0.625")
    Path("own/my town.png").write_bytes(b"TOWN")
    assert homework(["007"], sheet=sheet)[0] == 0
    assert [row[1] for row in key()] == ["1", "2", "3"]

    with_map, why, words, shown, _, table = notebooks.read(Path("week/sheets/007.ipynb")).cells[4:]
    assert with_map.attachments == {"map.png": {"image/png": "TUFQ"}}
    assert why.attachments == {"picture-1.png": {"image/png": "VE9XTg=="}}
    assert words.cell_type == "markdown" and words.source.startswith("**Question 3:**")
    html = MarkdownIt().render(shown.source)
    assert "x^2" in html and "<td>0.625</td>" in html and 'src="attachment:picture-1.png"' in html
    assert "<code>" not in html and "42" not in html and "Line2D" not in html
    assert shown.attachments["picture-1.png"]["image/png"].startswith("iVBOR")  # as a PNG begins
    assert table.source.endswith("| 1 | | W |\n| 2 | | dB |") and "9" not in table.source


def test_a_sheet_that_comes_out_differently_is_not_made_again(homework):
    sheet = own_sheet(answer="__import__('time').time()")
    homework(["007"], sheet=sheet)
    Path("week/sheets/007.ipynb").unlink()
    before = files()
    status, said = homework(["007"], sheet=sheet)
    assert status == 1 and "other answers than those in the key" in said and files() == before


def test_a_list_of_other_ids_is_refused(homework, no_kernel):
    homework(["Name, First"])
    status, said = homework(["007"])
    assert status == 1 and "--id-column" in said and in_key() == ["Name, First"]


def test_the_rows_written_grow_in_proportion_to_the_class(homework, no_kernel, monkeypatch):
    sizes = []
    monkeypatch.setattr(folder, "_workbook", lambda rows: sizes.append(len(rows)) or b"")
    assert homework([*map(str, range(100)), "Ctrl-C"])[0] == 130
    assert len(in_key()) == len(list(Path("week/sheets").iterdir())) == 100
    assert sum(sizes) < 3 * len(key())


def test_a_folder_whose_sheet_has_changed_still_gives_its_key(homework):
    shutil.copytree(Path(__file__).with_name("stored") / "homework_format_1_sheet_2", "week")
    settings, before = {"sheet": "2", "seed": "7"}, key()
    Path("week/key.csv").unlink()
    assert homework(["007", "s2041"], **settings)[0] == 0 and key() == before
    status, said = homework(["007", "late"], **settings)
    assert status == 1 and "another version" in said
