"""Reading a class list as teachers save it."""

import pytest

from umtslib import InputError
from umtslib.commands._homework import class_list

IDS = ["007", "7", "Ø 12", "a/b", "=1+1", "NA"]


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
    assert class_list.read(path) == IDS
    assert ("cp1252" in capsys.readouterr().err) == (encoding == "cp1252")


def test_in_a_single_column_a_separator_is_part_of_the_id(save):
    assert class_list.read(save('student\nDoe, J.\n"Roe, R."\na;b')) == [
        "Doe, J.",
        "Roe, R.",
        "a;b",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("007\n008", "no column named student"),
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
        class_list.read(save(content, "class.csv"))
