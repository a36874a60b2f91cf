"""A command replaces only its own unchanged output."""

import pytest

from umtslib import InputError
from umtslib.commands._guard import RECORD, guarded


def write(out, names=(), meanwhile=lambda: None, **texts):
    with guarded(out, names) as draft:
        for name, text in texts.items():
            (draft / name).write_text(text)
        meanwhile()


def contents(out):
    return {path.name: path.read_text() for path in out.iterdir() if path.name != RECORD}


def test_its_own_files_are_replaced_and_others_stay(tmp_path):
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, a="1")
    write(tmp_path, b="1")  # as another command would, in the same folder
    write(tmp_path, a="2")
    assert contents(tmp_path) == {"notes": "mine", "a": "2", "b": "1"}


@pytest.mark.parametrize("names", [(), ("a", "b", "c")])
def test_edited_and_foreign_files_are_all_named_and_nothing_is_written(tmp_path, names):
    write(tmp_path, a="1", b="1")
    (tmp_path / "a").write_text("edited")
    (tmp_path / "c").write_text("mine")
    with pytest.raises(InputError, match="writing: a, c[.]"):
        write(tmp_path, names, a="2", b="2", c="2")
    assert contents(tmp_path) == {"a": "edited", "b": "1", "c": "mine"}


def test_the_named_files_are_checked_before_the_work(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError):
        write(tmp_path, ["a"], meanwhile=lambda: pytest.fail("the work began"))


@pytest.mark.parametrize("texts", [{"a": "2"}, {}])
def test_an_edit_during_the_work_is_kept(tmp_path, texts):
    write(tmp_path, a="1")
    with pytest.raises(InputError):
        write(tmp_path, ["a"], lambda: (tmp_path / "a").write_text("edited"), **texts)
    assert contents(tmp_path) == {"a": "edited"}


def test_what_only_the_last_run_wrote_is_removed(tmp_path):
    write(tmp_path, ["a", "b"], a="1", b="1")
    write(tmp_path, ["a", "b"], a="2")
    assert contents(tmp_path) == {"a": "2"}


@pytest.mark.parametrize("record", ["", "[1]", "3", "{}"])
def test_a_damaged_record_vouches_for_nothing(tmp_path, record):
    write(tmp_path, a="1")
    (tmp_path / RECORD).write_text(record)
    with pytest.raises(InputError):
        write(tmp_path, a="2")
