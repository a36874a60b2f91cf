"""Imports run one way, and the heavy libraries stay where they belong."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[2] / "umtslib"
# Each part may import those before it. `__init__` stands for `from umtslib import direct`.
ORDER = [
    "_moved",
    "_cache_key",
    "errors",
    "resources",
    "network",
    "files",
    "solvers",
    "studies",
    "paper",
    "__init__",
    "views",
    "commands",
    "cli",
    "__main__",
]
DRAWING = {"matplotlib", "mpl_toolkits", "matplotlib_inline", "ipywidgets"}


def imported(node, package, typing_only=False):
    """Yield each dotted name that is imported, and whether it is only for type checking."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, typing_only) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from ((f"{module}.{alias.name}", typing_only) for alias in node.names)
    typing_only |= isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
    for child in ast.iter_child_nodes(node):
        yield from imported(child, package, typing_only)


def forbidden(file, source):
    """Return the imports that a file, given by its path inside the package, may not have."""
    part = Path(file).parts[0].removesuffix(".py")
    allowed = set(ORDER[: ORDER.index(part) + 1])
    if part in ("solvers", "studies"):
        allowed.remove("files")
    found = []
    for name, typing_only in imported(
        ast.parse(source), ".".join(["umtslib", *Path(file).parts[:-1]])
    ):
        top, second, *_ = [*name.split("."), ""]
        target = second if second in ORDER else "__init__"
        results_for_typing = typing_only and part == "files" and target in ("solvers", "studies")
        if top == "umtslib" and target not in allowed and not results_for_typing:
            found.append(name)
        if top in DRAWING and part != "views":
            found.append(name)
    return found


def heavy_modules(code):
    heavy = "{'matplotlib', 'ipywidgets', 'pandas'}"
    command = [sys.executable, "-c", f"import sys; {code}; print(*{heavy} & set(sys.modules))"]
    return subprocess.check_output(command, text=True).split()


def test_imports_run_one_way():
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    assert Path("cli.py") in files
    found = {str(file): forbidden(file, (PACKAGE / file).read_text("utf-8")) for file in files}
    assert {file: names for file, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("file", "source", "allowed"),
    [
        ("solvers/a.py", "from umtslib.network import Cells", True),
        ("network/a.py", "from umtslib.solvers.direct import direct", False),
        ("network/a.py", "def f():\n    from ..solvers import direct", False),
        ("solvers/a.py", "from umtslib import direct", False),
        ("solvers/a.py", "import umtslib.files", False),
        ("files/a.py", "from umtslib.solvers import results", False),
        ("files/a.py", "if TYPE_CHECKING:\n    from umtslib.solvers import results", True),
        ("__init__.py", "from umtslib import views", False),
        ("views/a.py", "import matplotlib.figure", True),
        ("commands/a.py", "import matplotlib.figure", False),
        ("paper/a.py", "from ipywidgets import Image", False),
    ],
)
def test_what_the_rule_allows(file, source, allowed):
    assert (forbidden(file, source) == []) == allowed


def test_the_papers_path_stands_alone():
    code = """
import sys, umtslib
scenario = umtslib.paper.scenario_1(tiers=1)
umtslib.direct(scenario), umtslib.state(scenario), umtslib.monte_carlo(scenario, 10)
print(*(m.__file__ for name, m in sys.modules.items() if name.startswith("umtslib")), sep="\\n")
"""
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    loaded = [Path(line).resolve() for line in lines]
    parts = {part for path in loaded for part in path.relative_to(PACKAGE).with_suffix("").parts}
    assert {"direct", "state", "monte_carlo"} <= parts
    assert not parts & {"files", "studies", "views", "_tail", "saddlepoint", "claims", "correlated"}


def test_importing_umtslib_loads_no_heavy_library():
    assert heavy_modules("import umtslib") == []
    assert heavy_modules("import ipywidgets") == ["ipywidgets"]
