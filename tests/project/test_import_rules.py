"""Imports run one way, and the heavy libraries stay where they belong."""

import ast
import graphlib
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2] / "umtslib"
# Each part may import those before it. `__init__` stands for `from umtslib import direct`.
ORDER = [
    "_cache_key",
    "errors",
    "resources",
    "saving",
    "reading",
    "network",
    "table_reader",
    "solvers",
    "studies",
    "paper",
    "__init__",
    "views",
    "commands",
    "planning",
    "cli",
    "__main__",
]
DRAWING = {"matplotlib", "mpl_toolkits", "matplotlib_inline", "ipywidgets"}


def imported(file, source):
    """Yield each dotted name that a file imports, also in a function or only for type checking."""
    package = ".".join(["umtslib", *Path(file).parts[:-1]])
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def forbidden(file, source):
    """Return the imports that a file, given by its path inside the package, may not have."""
    part = Path(file).parts[0].removesuffix(".py")
    allowed = set(ORDER[: ORDER.index(part) + 1])
    allowed.discard("planning")
    if part == "planning" or Path(file) == Path("views/report.py"):
        allowed.add("planning")
    may_draw = part == "views" or Path(file).parts[:2] == ("planning", "report")
    found = []
    for name in imported(file, source):
        top, second, *_ = [*name.split("."), ""]
        target = second if second in ORDER else "__init__"
        if top == "umtslib" and target not in allowed:
            found.append(name)
        if top in DRAWING and not may_draw:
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


def circle_in(sources):
    """Return some modules that import each other in a circle, or None. `sources` is by path."""

    def module(file):
        return ".".join(["umtslib", *Path(file).with_suffix("").parts]).removesuffix(".__init__")

    modules = set(map(module, sources))
    needs = {}
    for file, source in sources.items():
        # `from a import b` needs the module a.b if there is one, and else a.
        names = {n if n in modules else n.rpartition(".")[0] for n in imported(file, source)}
        needs[module(file)] = names & modules
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other():
    files = PACKAGE.rglob("*.py")
    assert circle_in({path.relative_to(PACKAGE): path.read_text("utf-8") for path in files}) is None


def test_only_its_three_doors_load_the_planner():
    """tests/notebooks/test_exercised.py checks the same of each notebook but 11."""
    code = """
import contextlib, sys, umtslib, umtslib.cli, umtslib.views
sys.modules["umtslib.planning"] = None  # as if the folder were deleted
def help_of(command):
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(None):
        umtslib.cli.main([command, "--help"])
doors = [(getattr, umtslib, name) for name in umtslib.__all__]
doors += [(getattr, umtslib.views, name) for name in umtslib.views.__all__]
doors += [(help_of, command) for command in umtslib.cli.COMMANDS]
for enter, *arguments in doors:
    try:
        enter(*arguments)
    except ModuleNotFoundError:
        print(arguments[-1])
"""
    shut = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert shut == ["read_network", "write_results", "report", "report"]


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
    assert not parts & {"planning", "studies", "views", "_tail", "saddlepoint", "claims"}
    assert not parts & {"correlated", "reading", "saved"}


def test_importing_umtslib_loads_no_heavy_library():
    assert heavy_modules("import umtslib") == []
