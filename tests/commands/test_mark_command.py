"""``umtslib mark``, on sheet 2 as version 0.3 handed it out and as it is now."""

import csv
import json
import shutil
import zipfile
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from umtslib.cli import main
from umtslib.commands._homework import submissions
from umtslib.commands._running import notebooks

STORED = Path(__file__).with_name("stored")
WORDS = "=1+1 <script>alert(1)</script>"


@pytest.fixture
def mark(tmp_path, monkeypatch, capsys):
    """Return a function that marks the folder `in`, and gives the status and what was printed."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED / "homework_format_1_sheet_2", "week")
    Path("in").mkdir()

    def run(*options, given="in"):
        status = main(["mark", "week", given, "--out", "marked", *options])
        return status, "".join(capsys.readouterr())

    return run


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def marks():
    return {row["student"]: row for row in table("marked/marks.csv")}


def hand_in(student, name, changed=None, folder="week"):
    """Fill in a student's sheet from the key, but for the `changed` answers."""
    sheet = notebooks.read(Path(folder, "sheets", f"{student}.ipynb"))
    rows = [row for row in table(f"{folder}/key.csv") if row["student"] == student]
    typed = {row["question"]: row["answer"] for row in rows} | (changed or {})
    for cell in sheet.cells:
        for question, answer in typed.items():
            cell.source = cell.source.replace(f"| {question} | |", f"| {question} | {answer} |")
        cell.source = cell.source.replace("**Question 5:**", f"**Question 5:** {WORDS}")
    sheet.cells.append(new_code_cell("open('ran', 'w')"))
    Path("in", name).parent.mkdir(parents=True, exist_ok=True)
    notebooks.write(sheet, Path("in", name))
    return sheet


@pytest.mark.parametrize("is_new", [False, True])
def test_the_whole_round(mark, is_new):
    if is_new:
        shutil.rmtree("week")
        Path("class.csv").write_text("student\n007\ns2041")
        main(["homework", "2", "--students", "class.csv", "--seed", "918273", "--out", "week"])
    hand_in("007", "s2041.ipynb")  # the name says nothing
    hand_in("s2041", "Some Name_12_assignsubmission_file_/sheet.txt", {"1a": "0", "2a": ""})
    hand_in("s2041", ".ipynb_checkpoints/sheet-checkpoint.ipynb")
    status, said = mark(given=shutil.make_archive("download", "zip", "in"))
    assert status == 0 and not Path("ran").exists() and not Path("marked/other_files.csv").exists()
    assert "1a: 50% right (1 of 2)" in said and "1b: 100% right" in said and "Check the" not in said

    first, second = marks().values()
    assert list(first.values())[:12] == ["007", "8", "8", "ok", *"11111111"]
    assert list(second.values())[:12] == ["s2041", "6", "8", "ok", *"01011111"]
    assert first["5"].startswith(f"'{WORDS}") and "Double-click" not in first["5"]
    assert first["5 model answer"].startswith("The users are independent")

    page = BeautifulSoup(Path("marked/feedback/s2041.html").read_bytes(), "html.parser")
    right = {(row["student"], row["question"]): row["answer"] for row in table("week/key.csv")}
    assert [cell.text for cell in page("td")[:4:3]] == ["1a", "wrong"]
    assert page("td")[2].text.startswith(right["s2041", "1a"]) and "6 of 8" in page.text
    assert WORDS in page.text and not page("script")
    assert not any(secret in str(page) for secret in (">007", right["007", "1a"], "918273", "seed"))


def test_an_answer_in_words_is_found_under_its_question_too(mark):
    sheet = notebooks.read(Path("week/sheets/007.ipynb"))
    sheet.cells[-4].source += "\n# for question 4"
    sheet.cells[-2].source += "\n# They push\n"
    sheet.cells.insert(-1, new_markdown_cell("each other up."))
    notebooks.write(sheet, Path("in/a.ipynb"))
    mark()
    assert marks()["007"]["5"] == "# They push\neach other up."
    assert marks()["007"]["status"] == "empty table"


@pytest.mark.parametrize("words", ["| 5 | Because.", "5. Because.", "Question 5: Because."])
def test_answers_beside_the_table_are_not_passed_over(mark, words):
    right = table("week/key.csv")[2]["answer"]
    sheet = hand_in("007", "a.ipynb", {"2a": ""})
    answers = sheet.cells[-2].source.replace("| 1b |", "| **1(b)** |").split("**Question")[0]
    sheet.cells[-2].source = f"{answers}\n2a: {right}\nSorry, I meant 1a = 99\n{words}"
    notebooks.write(sheet, Path("in/a.ipynb"))
    mark()
    row = marks()["007"]
    assert (row["status"], row["1b"], row["2a"]) == ("unreadable: 1a", "1", "1")
    assert row["5"].startswith("Because.")


def cut_off():
    hand_in("007", "a.ipynb")
    Path("in/a.ipynb").write_bytes(Path("in/a.ipynb").read_bytes()[:2000])


def with_a_friends_numbers():
    hand_in("s2041", "a.ipynb")
    Path("in/a.ipynb").write_bytes(Path("in/a.ipynb").read_bytes().replace(b"s2041", b"007"))


@pytest.mark.parametrize(
    ("prepare", "status", "points"),
    [
        (lambda: None, "missing", ""),
        (lambda: hand_in("007", "a.ipynb", {"2b": "about eighty"}), "unreadable: 2b", "7"),
        (lambda: [hand_in("007", name) for name in ("a.ipynb", "a-1.ipynb")], "two sheets", ""),
        (cut_off, "damaged", ""),
        (with_a_friends_numbers, "another sheet", ""),
        (lambda: hand_in("007", "a", folder=STORED / "homework_format_1"), "another sheet", ""),
    ],
)
def test_a_doubt_gets_a_status_and_no_mark_in_the_list(mark, prepare, status, points):
    prepare()
    hand_in("s2041", "z.ipynb")
    canvas = "Student,ID,SIS User ID,Section,Old (3)\n  Points Possible,,,,5\n"
    Path("class.csv").write_text(f'{canvas}"A, B",1,007,x,-1.00\n=C,2,s2041,x,-\n')
    exit_status, said = mark("--students", "class.csv")
    assert exit_status == 0 and f"'007': {status}" in said
    assert [(row["status"], row["points"]) for row in marks().values()] == [
        (status, points),
        ("ok", "8"),
    ]
    assert ("Right answer" in Path("marked/feedback/007.html").read_text("utf-8")) == bool(points)
    assert [list(row.values()) for row in table("marked/class_list.csv")] == [
        ["Points Possible", "", "", "", "5", "8"],
        ["A, B", "1", "007", "x", "-1.00", ""],
        ["'=C", "2", "s2041", "x", "-", "8"],
    ]


def test_other_files_are_listed_and_stop_nothing(mark, monkeypatch):
    hand_in("007", "a.ipynb")
    with zipfile.ZipFile("in/own.zip", "w") as archive:
        archive.write("in/a.ipynb", "../a.ipynb")
    Path("in/a.ipynb").write_bytes(Path("in/a.ipynb").read_bytes().replace(b"` 007", b"` 008"))
    others = {
        "empty.ipynb": b"",
        "scan.pdf": b"%PDF\xff\x00",
        "list.ipynb": b"[1]",
        "deep.ipynb": b"[" * 50_000,
        "blank.ipynb": json.dumps({"cells": []}).encode(),
        "broken.zip": b"PK",
        "large.ipynb": b" " * 200_000,
    }
    for name, content in others.items():
        Path("in", name).write_bytes(content)
    monkeypatch.setattr(submissions, "MAX_FILE_MB", 0.1)
    assert mark()[0] == 0 and marks()["007"]["points"] == "8"
    listed = {row["file"]: row["status"] for row in table("marked/other_files.csv")}
    assert listed.keys() == {"a.ipynb", *others}
    assert (
        "no sheet was made for student '008'" in listed["a.ipynb"]
        and "larger" in listed["large.ipynb"]
    )


def test_a_late_sheet_is_added_but_edited_marks_are_never_replaced(mark):
    mark()
    hand_in("007", "a.ipynb")
    assert mark()[0] == 0 and marks()["007"]["points"] == "8"
    Path("marked/marks.csv").write_text("my own marks")
    status, said = mark()
    assert status == 1 and "marks.csv" in said
    assert Path("marked/marks.csv").read_text() == "my own marks"


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_sheet_without_a_table_is_marked_once_it_has_one(mark, version):
    shutil.rmtree("week")
    shutil.copytree(STORED / f"homework_format_{version}", "week")
    hand_in("s2041", "b.ipynb")
    sheet = hand_in("007", "a.ipynb")
    sheet.cells.append(new_markdown_cell("Question | Answer | Unit\n-|-|-\n1 | 20 | W"))
    notebooks.write(sheet, Path("in/a.ipynb"))
    mark()
    assert [(row["points"], row["status"]) for row in marks().values()] == [
        ("1", "ok"),
        ("0", "unreadable: 1"),
    ]
    assert "Right answer" not in Path("marked/feedback/s2041.html").read_text("utf-8")


def test_bad_input_gives_one_line_and_no_folder(mark, monkeypatch):
    def refusal(*options, **settings):
        status, said = mark(*options, **settings)
        assert status == 1 and said.count("\n") == 1 and not Path("marked").exists()
        return said

    assert "neither a folder nor" in refusal(given="week/key.csv")
    Path("class.csv").write_text("student\nother")
    assert "none of this homework's ids" in refusal("--students", "class.csv")
    monkeypatch.setattr(submissions, "MAX_FILES", 2)
    assert "Too many files" in refusal(given="week")
    Path("week/homework.json").unlink()
    assert "no homework.json" in refusal()
