"""Outputs appear all at once, or not at all."""

import errno
import os
import struct
from pathlib import Path

import pytest

from umtslib.errors import InputError
from umtslib.saving import staged, write_whole

ACL = "system.posix_acl_access"


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.rglob("*")}


def write(out, *, then=None):
    with staged(out) as folder:
        for name in "abc":
            (folder / name).write_text("new")
        if then:
            raise then


def test_new_files_replace_old_ones_and_others_stay(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "mine").write_text("old")
    write(tmp_path)
    assert contents(tmp_path) == {"a": "new", "b": "new", "c": "new", "mine": "old"}


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("out", [".", "not/yet/there"])
def test_a_failure_changes_nothing(tmp_path, error, out):
    (tmp_path / "a").write_text("old")
    with pytest.raises(error):
        write(tmp_path / out, then=error)
    assert contents(tmp_path) == {"a": "old"}


def test_no_file_is_replaced_unless_all_can_be(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "c").mkdir()
    with pytest.raises(InputError, match="a folder has that name"):
        write(tmp_path)
    assert contents(tmp_path) == {"a": "old", "c": False}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="is a file"):
        write(tmp_path / "a")


posix = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")


@posix
def test_a_link_is_followed_and_a_mode_is_kept(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    out.mkdir()
    elsewhere.mkdir()
    for path, mode in (elsewhere / "real", 0o600), (out / "c", 0o664):
        path.write_text("old")
        path.chmod(mode)
    (out / "a").symlink_to("../elsewhere/real")
    (out / "b").symlink_to(elsewhere / "not yet")
    write(out)
    assert (out / "a").is_symlink() and (out / "b").is_symlink()
    assert contents(elsewhere) == {"real": "new", "not yet": "new"}
    assert [(out / name).stat().st_mode & 0o777 for name in "ac"] == [0o600, 0o664]


@posix
@pytest.mark.parametrize("make", [lambda p: os.mkfifo(p), lambda p: p.symlink_to(p.name)])
def test_only_an_ordinary_file_is_replaced(tmp_path, make):
    make(tmp_path / "b")
    with pytest.raises(InputError, match="not an ordinary file"):
        write(tmp_path)
    assert os.listdir(tmp_path) == ["b"]


def access_list(user):
    """Return a Linux ACL in which only the owner and one other user may read and write."""
    entries = [(1, 6, -1), (2, 6, user), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="needs Linux")
def test_a_file_keeps_its_own_access_list_and_gains_none(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("old")
        os.utime(tmp_path / name, (0, 0))
    try:
        os.setxattr(tmp_path / "a", ACL, access_list(1234))
    except OSError:
        pytest.skip("this disk has no access lists")
    os.setxattr(tmp_path, "system.posix_acl_default", access_list(999))
    write(tmp_path)
    assert os.getxattr(tmp_path / "a", ACL) == access_list(1234)
    assert ACL not in os.listxattr(tmp_path / "b")
    assert (tmp_path / "a").read_text() == "new" and (tmp_path / "a").stat().st_mtime > 0


def test_a_locked_file_is_named_and_no_other_is_replaced(tmp_path, monkeypatch):
    def locking(path, mode="r", *more, opener=Path.open, **options):
        if path.name == "c" and mode == "r+b":
            raise PermissionError(errno.EACCES, "Another program has it open")
        return opener(path, mode, *more, **options)

    for name in "ac":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(Path, "open", locking)
    with pytest.raises(InputError) as caught:
        write(tmp_path)
    assert str(caught.value) == f"Cannot write {tmp_path / 'c'}: Another program has it open."
    assert contents(tmp_path) == {"a": "old", "c": "old"}


@posix
def test_a_file_that_does_not_fit_is_named_by_its_own_path(tmp_path):
    import resource

    (tmp_path / "b").write_text("old")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(InputError) as caught, staged(tmp_path) as draft:  # as under a command
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, usual[1]))
        try:
            write_whole(draft, {"a": "fits", "b": bytes(10_000_001)})
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert str(caught.value) == f"Cannot write {tmp_path / 'b'}: File too large."
    assert contents(tmp_path) == {"b": "old"}


@pytest.mark.skipif(os.name == "nt" or os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize(("mode", "text"), [(0o666, "new"), (0o660, "old")])
def test_a_file_of_another_group_is_replaced_only_if_no_group_gains(
    tmp_path, monkeypatch, mode, text
):
    def refuse(*arguments, **options):
        raise PermissionError

    (tmp_path / "a").write_text("old")
    os.chown(tmp_path / "a", -1, 1234)
    os.chmod(tmp_path / "a", mode)
    monkeypatch.setattr("shutil.chown", refuse)
    try:
        write(tmp_path)
    except InputError as error:
        assert "not in the group" in str(error)
    assert (tmp_path / "a").read_text() == text
