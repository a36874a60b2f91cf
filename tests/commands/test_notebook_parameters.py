"""Parameters are checked against the `parameters` cell before anything runs."""

import papermill
import pytest

from umtslib.commands._running import notebooks, parameters
from umtslib.errors import InputError

CELL = """
alpha = 0.3  # a comment
snapshots = 50_000
saturate = False
nodeb = "1"
loads = [10, 20]
names = ["a", "b"]
max_load: float | None = None
traffic: str | None = None
where: dict[str, str] = {}
corner: tuple[float, float] = (0.0, 0.0)
area: Literal["open", "suburban"] = "open"
folder = str(Path.home())
limit: Optional[int] = None
never: exit("an annotation was run") = 1
"""


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("alpha", "1e-3", 0.001),
        ("alpha", "1", 1.0),
        ("alpha", 1, 1.0),
        ("alpha", "-inf", float("-inf")),
        ("snapshots", "5e4", 50_000),
        ("snapshots", "2_000", 2000),
        ("snapshots", "12345678901234567891", 12345678901234567891),
        ("saturate", "false", False),
        ("saturate", "True", True),
        ("nodeb", "007", "007"),
        ("nodeb", "none", "none"),
        ("loads", "[1, 2.5]", [1, 2.5]),
        ("loads", "1,2.5", [1, 2.5]),
        ("loads", "3", [3]),
        ("names", "x, y", ["x", "y"]),
        ("names", '["x", "y"]', ["x", "y"]),
        ("names", "7,12", ["7", "12"]),
        ("names", "007", ["007"]),
        ("max_load", "0.9", 0.9),
        ("max_load", "none", None),
        ("max_load", None, None),
        ("traffic", "2020", "2020"),
        ("traffic", "None", None),
        ("where", '{"net": "1"}', {"net": "1"}),
        ("corner", "(1, 2)", [1.0, 2.0]),
        ("area", "suburban", "suburban"),
        ("folder", "a b", "a b"),
        ("limit", "3", 3),
        ("never", "2.5", 2.5),
    ],
)
def test_a_value_gets_the_declared_type(make_notebook, name, given, expected):
    (values,) = parameters.check([make_notebook(CELL)], {name: given})
    assert repr(values) == repr({name: expected})


@pytest.mark.parametrize(
    ("name", "given", "wanted"),
    [
        ("alpha", "high", "a number"),
        ("alpha", "0,4", "a number"),
        ("alpha", "nan", "a number"),
        ("alpha", "true", "a number"),
        ("alpha", "none", "a number"),
        ("alpha", "", "a number"),
        ("snapshots", "2.5", "a whole number"),
        ("snapshots", "inf", "a whole number"),
        ("saturate", "2", "true or false"),
        ("nodeb", 7, "text"),
        ("loads", "1,x", "a list, each item a number"),
        ("max_load", "x", "a number or none"),
        ("where", "net", "a dictionary"),
        ("where", "{1: 2}", "a dictionary .* with keys that are text"),
        ("corner", "1,x", "a list, each item a number"),
        ("limit", "x", "a whole number or none"),
    ],
)
def test_an_ill_typed_value_is_refused(make_notebook, name, given, wanted):
    with pytest.raises(InputError, match=f"{name} must be {wanted}.*valid names: alpha, area"):
        parameters.check([make_notebook(CELL)], {name: given})


def test_a_misspelt_name_is_refused_with_the_valid_ones(make_notebook):
    with pytest.raises(
        InputError, match=r"'alhpa' \(did you mean alpha\?\); valid names: alpha, b$"
    ):
        parameters.check([make_notebook("alpha = 0.3\nb = 1")], {"alhpa": "1"})


def test_a_value_goes_to_the_notebooks_that_have_it(make_notebook):
    paths = [
        make_notebook("a = 1", name="a.ipynb"),
        make_notebook("a = 1.0\nb = 2", name="b.ipynb"),
    ]
    assert parameters.check(paths, {"a": "3", "b": "4"}) == [{"a": 3}, {"a": 3.0, "b": 4}]


@pytest.mark.parametrize("path", notebooks.all_shipped(), ids=lambda path: path.stem)
def test_plain_papermill_lists_every_parameter(path):
    (cell,) = notebooks.tagged(notebooks.read(path), "parameters")
    variables = {}
    exec(cell.source, {}, variables)
    variables.pop("__annotations__", None)
    assert list(papermill.inspect_notebook(str(path))) == list(variables)
    assert parameters.defaults(path) == variables


def test_the_figure_notebooks_agree_on_each_default_and_take_loads():
    paths = [notebooks.find(number) for number in notebooks.FIGURE_NOTEBOOKS]
    everyones = {}
    for path in paths:
        for name, default in parameters.defaults(path).items():
            if name != "long_run_factor":  # only 07 makes the longest run
                assert everyones.setdefault(name, default) == default, name
    assert parameters.check(paths, {"loads": "30,35.5"})[-1] == {"loads": [30, 35.5]}
