"""The command `sweep` keeps its finished points, whatever happens to the others."""

import csv

from umtslib.cli import main
from umtslib.commands._running import notebooks, runner


def test_a_point_whose_kernel_does_not_start_stops_no_other(make_notebook, tmp_path, monkeypatch):
    def run(path, values, **options):
        if values["size"] == 2:
            raise RuntimeError("Kernel didn't respond in 60 seconds")
        return notebooks.read(path)

    monkeypatch.setattr(runner, "run", run)
    path, out = make_notebook("size = 0"), tmp_path / "out"
    assert main(["sweep", str(path), "-g", "size", "1", "2", "3", "--out", str(out)]) == 1
    rows = list(csv.DictReader((out / "summary.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["done", "failed", "done"]
    assert "didn't respond" in rows[1]["message"] and (out / "point-3" / path.name).is_file()


def study(make_notebook, monkeypatch, files):
    """Sweep over size = 1, 2, 3. `files(size)` gives the bytes that a point writes, by name."""

    def run(path, values, **options):
        for name, data in files(values["size"]).items():
            (values["out_dir"] / name).parent.mkdir(exist_ok=True)
            (values["out_dir"] / name).write_bytes(data)
        return notebooks.read(path)

    monkeypatch.setattr(runner, "run", run)
    path = make_notebook('size = 0\nname = ""\nout_dir = ""')
    out = path.parent / "out"
    grid = ["-g", "size", "1", "2", "3", "-g", "name", "=x"]
    return main(["sweep", str(path), *grid, "--out", str(out)]), out


def lines(path):
    return path.read_text("utf-8-sig").splitlines()


def test_tables_are_gathered_without_the_failed_point(make_notebook, monkeypatch, capsys):
    def files(size):
        return {"t.csv": f"id,w\n007,{-6 // (size - 2)}\n@b,\n".encode()}

    status, out = study(make_notebook, monkeypatch, files)
    assert lines(out / "t.csv") == [
        "size,name,id,w",
        "1,'=x,007,6",
        "1,'=x,'@b,",
        "3,'=x,007,-6",
        "3,'=x,'@b,",
    ]
    assert status == 1 and "(point-2)" in capsys.readouterr().err


def test_no_column_or_table_takes_the_place_of_another(make_notebook, monkeypatch):
    def files(size):
        own = b"size,a,a\n9,1,2\n" if size == 1 else b"b,a\n3,4\n"
        return {"summary.csv": own, "more/t.CSV": b",a\n0,5\n"} if size < 3 else {}

    status, out = study(make_notebook, monkeypatch, files)
    assert status == 0 and lines(out / "summary.csv")[0].startswith("point,size")
    assert lines(out / "result_summary.csv") == [
        "size,name,result_size,a,a,b",
        "1,'=x,9,1,2,",
        "2,'=x,,4,,3",
    ]
    assert lines(out / "more/t.CSV") == ["size,name,,a", "1,'=x,0,5", "2,'=x,0,5"]


def test_a_table_is_the_same_however_it_is_saved(make_notebook, monkeypatch):
    saved = [
        "town,note\nKöln,a; b\nUlm,c; d\n".encode(),
        '\r\ntown;note\r\nKöln;"a; b"\r\n\r\nUlm;"c; d"\r\n'.encode("cp1252"),
        "town\tnote\nKöln\ta; b\nUlm\tc; d\n".encode("utf-16"),
    ]
    _, out = study(make_notebook, monkeypatch, lambda size: {"t.csv": saved[size - 1]})
    rows = [f"{size},'=x,{row}" for size in (1, 2, 3) for row in ("Köln,a; b", "Ulm,c; d")]
    assert lines(out / "t.csv") == ["size,name,town,note", *rows]


def test_a_file_that_is_no_table_is_named_and_stops_no_other(make_notebook, monkeypatch, capsys):
    saved = [b"a,b\n1,2\n", b"a,b\n1,2,3\n", b""]
    _, out = study(make_notebook, monkeypatch, lambda size: {"t.csv": saved[size - 1]})
    assert lines(out / "t.csv") == ["size,name,a,b", "1,'=x,1,2"]
    said = capsys.readouterr().err
    assert "point-2 is left out" in said and "point-3 is left out" in said
