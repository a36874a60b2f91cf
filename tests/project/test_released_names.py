"""The names, arguments and flags that the last release's manual, reference and notebooks show.

Each line of released_names.txt is a name and its arguments. `*` marks one that is keyword-only,
and `=` one that has a default.
"""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from umtslib import cli

LINES = Path(__file__).with_name("released_names.txt").read_text("utf-8").splitlines()
FLAGS = {
    "figures": "--out -p -r --parameter",
    "homework": "--students --seed --out --solutions -j --jobs",
    "lab": "--no-answers --no-open --jupyter",
    "sweep": "-g --grid -p -r --parameter --out -j --jobs",
    "report": """--check --out --users --target-outage --title --snapshots --seed --traffic --preset
        --where --near --merge-within-m --reach-km --square-km --crs --columns --sheet --traffic-crs
        --traffic-columns --traffic-sheet --traffic-values --encoding --decimal --alpha
        --max-power-w --common-power-w --pilot-power-w --max-load --noise-figure-db
        --noise-dbm-per-hz --chip-rate-mcps --gain-dbi --beamwidth-deg --front-to-back-db
        --extra-loss-db --shadowing-db --shadowing-correlation --shadowing-draws --shadowing-seed
        --loss-at-1km-db --exponent --hata --soft-handover --service""",
}


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_a_released_call_still_fits(line):
    name, *released = line.split()
    module, _, attribute = name.rpartition(".")
    thing = getattr(pkgutil.resolve_name(module), attribute)
    if released:
        today = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        in_order = [each.rstrip("=") for each in released if not each.startswith("*")]
        assert [p.name for p in today[: len(in_order)]] == in_order
        signature = inspect.Signature(today)
        signature.bind_partial(*in_order)
        signature.bind(**{each.strip("*="): None for each in released})
        signature.bind(**{each.strip("*"): None for each in released if not each.endswith("=")})


@pytest.mark.parametrize("command", FLAGS)
def test_a_released_flag_is_still_there(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out))
