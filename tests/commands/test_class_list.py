"""Reading a class list as teachers save it."""

import pytest

from umtslib import InputError
from umtslib.commands._homework.class_list import ClassList

IDS = ["007", "7", "Ø 12", "a/b", "=1+1", "NA"]
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Sheet 1 (301),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,10.00,(read only)
"Same, Name",11,007,s1,A,-1.00,80
"Same, Name",12,008,s2,B,=1+1,90
"Student, Test",99,,0a1b,A,,
"""
MOODLE = """"First name","Last name","ID number",Institution,"Email address"
First,Student,007,,first@example.org
Second,Student,008,,second@example.org
Guest,Student,,,guest@example.org
"""
ROLES = "Name,Email address,Roles\nA,a@example.org,Student\nB,b@example.org,Teacher\n"


def read(path, id_column=None):
    return list(ClassList(path, id_column).row_of)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("student\n", "{}\n"),
        ("\r\n Student \r\n", "{} \r\n\r\n"),
        ("name;student\r\n", "Doe, J.;{}\r\n;\r\n"),
        ('sep=,\n"student","name"\n', '"{}","a; b"\n'),
        ("Students of the module\t\n\nSTUDENT\tname\t\n", "{}\n"),
    ],
)
def test_every_form_gives_the_same_ids(save, capsys, header, row, encoding):
    path = save(header + "".join(map(row.format, IDS)), "class.csv", encoding)
    assert read(path) == IDS
    assert ("cp1252" in capsys.readouterr().err) == (encoding == "cp1252")


def test_in_a_single_column_a_separator_is_part_of_the_id(save):
    assert read(save('student\nDoe, J.\n"Roe, R."\na;b')) == [
        "Doe, J.",
        "Roe, R.",
        "a;b",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("007\n008", "no column named student"),
        (ROLES, "Its columns are: Name, Email address, Roles. .* --id-column"),
        ("Student,ID,Section\nPoints Possible,,\nA,1,B", "no column is named sis user id"),
        ("Name,ID number\nA,\nB,", "lists 0 students under id number.*--id-column"),
        ("student\n\n", "lists 0 students"),
        ("student\n" + "\n".join(map(str, range(2001))), "2,001 students"),
        ("student,Student\n1,2", "row 1: two columns"),
        ("student\n007\n\n8\n 007", "rows 2 and 5 both have the id '007'"),
        ("student\n\u00e9 1\ne\u0301\u00a01\u200b", "rows 2 and 3 both"),
        ("name,student\nA,1\nB,", "row 3: the column student is empty"),
        ("name,student\nDoe, J.,1", "row 2 has 3 fields"),
        ("student\n1\nstudent\n2", "row 3: 'student' is not a student's id"),
        ("student;marks\n1;5\nTotal;5", "row 3: 'Total' is not"),
        ("student\n#N/A", "row 2: '#N/A' is not"),
        ('student\n1\n"2\n3', "row 3: the quotation marks"),
        ("student\n1,23457E+11", "a spreadsheet has rounded"),
        ("student\na\x07", "not text"),
        ("student\n" + "a" * 301, "more than 300"),
        (b"PK\x03\x04student", "is a workbook"),
        (b"\x89PNG\r\n\x1a\n\0student", "is not text"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_list_that_would_be_misread_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read(save(content, "class.csv"))


@pytest.mark.parametrize(
    ("content", "id_column", "ids", "skipped"),
    [
        (CANVAS, None, ["007", "008"], 3),
        (CANVAS.replace("Student,ID", "LastName,ID"), None, ["007", "008"], 3),
        (CANVAS, "id", ["11", "12"], 3),
        (MOODLE, None, ["007", "008"], 1),
        (MOODLE.replace(",", ";"), None, ["007", "008"], 1),
        (ROLES, " email ADDRESS", ["a@example.org", "b@example.org"], 0),
        ("Course,Radio\nname,student\nA,007", "student", ["007"], 0),
        ("student,ID number\n007,1", None, ["007"], 0),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_platforms_export_gives_its_students(save, capsys, content, id_column, ids, skipped):
    assert read(save(content, "class.csv"), id_column) == ids
    assert capsys.readouterr().out.count("Skipped row") == skipped
