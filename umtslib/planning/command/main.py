"""Report on your own network: its capacity, and the cells that reach their limit first.

The command runs notebook 11, and writes report.html, results.csv, results.geojson and
scenario.toml.
"""

import re
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from umtslib.commands._guard import digest, guarded, refuse_changed
from umtslib.commands._running import notebooks, runner
from umtslib.errors import InputError, ModelWarning, listening
from umtslib.network import Scenario
from umtslib.network.saved import write_scenario
from umtslib.planning.assessment import check_scenario, check_settings
from umtslib.planning.command import network_flags
from umtslib.planning.command.network_flags import as_flags
from umtslib.planning.inner_cells import by_reach
from umtslib.planning.notes import ColumnRead, OpenQuestions, columns_and_sentences, measured_load

OUTPUTS = ("report.html", "results.csv", "results.geojson", "scenario.toml")
_LIST_IN_PAGE = re.compile(rb"<!-- Written with this page, by SHA-256:((?: \w{64}){4}) -->\n\Z")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s SITES [--check] [--traffic FILE] [--where COLUMN=VALUE] [options]"
    add = parser.add_argument
    add(
        "--check",
        action="store_true",
        help="only show how the files were read, and list any open questions",
    )
    add(
        "--out",
        type=Path,
        default=Path("umtslib-report"),
        metavar="DIR",
        help="folder to write to (default: %(default)s)",
    )
    add(
        "--users",
        type=users,
        metavar="N",
        help="mean users per NodeB to show, or 'file' for the numbers in the traffic file or "
        "scenario (default: the measured load, or else the capacity)",
    )
    add(
        "--target-outage",
        type=probability,
        default=0.01,
        metavar="P",
        help="the highest outage probability that a cell may have, as 0.02 or 2%% (default: 1%%)",
    )
    add("--title", metavar="TEXT", help="the page's heading (default: the name of the sites file)")
    add(
        "--snapshots",
        type=int,
        metavar="N",
        help="number of Monte Carlo snapshots (default: up to 20000)",
    )
    add(
        "--seed",
        type=int,
        default=1,
        metavar="N",
        help="seed of the Monte Carlo simulation (default: 1)",
    )
    network_flags.add(parser)


# argparse names these two in its errors, as in "invalid probability value".
def users(text: str) -> float | str:
    return text if text == "file" else float(text)


def probability(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def run(arguments: Namespace) -> None:
    # Deferred: nbconvert and Matplotlib would slow down --help.
    from umtslib.planning.report.text import how_read

    if arguments.check:
        scenario, _, doubts = _read(arguments)
        return _print_check(*how_read(scenario, doubts))
    from umtslib.planning.command import pages

    out = arguments.out.expanduser()
    notebooks.refuse_project_folder(out)
    for given in filter(None, (arguments.sites, arguments.traffic)):
        if given.expanduser().resolve() in [(out / name).resolve() for name in OUTPUTS]:
            raise InputError(f"the report would replace {given}; choose another folder with --out")
    vouched = _listed_in_page(out / OUTPUTS[0])
    refuse_changed(out, OUTPUTS, vouched)

    # The files are read here and not in the notebook, so that a bad one is refused at once.
    scenario, load, doubts = _read(arguments)

    with guarded(out, vouched=vouched) as folder, tempfile.TemporaryDirectory() as scratch:
        print(f"Assessing {len(scenario.sites):,} NodeBs", flush=True)
        saved = Path(scratch, "network.toml")
        write_scenario(scenario, saved)
        reaches = []
        if not network_flags.is_saved(arguments):  # whose served area is fixed
            reaches = by_reach(partial(network_flags.read, arguments), arguments.target_outage)
        values = {
            "sites": saved,
            "doubts": list(map(str, doubts)),
            "reaches": reaches,
            "columns_read": [list(row) for row in how_read(scenario, doubts)[0]],
            "with_sliders": False,
            "users_per_nodeb": load,
            "out_dir": folder,
            "target_outage": arguments.target_outage,
            "snapshots": arguments.snapshots,
            "seed": arguments.seed,
        }
        notebook = runner.run(notebooks.find("11_your_network"), values)
        title = _printable(arguments.title or f"Downlink capacity of {arguments.sites.name}")
        (folder / OUTPUTS[0]).write_bytes(pages.standalone(notebook, title=title).encode())
    (summary,) = notebooks.tagged(notebook, "summary")
    print("".join(output.get("text", "") for output in summary.outputs), end="")
    page, *others, last = OUTPUTS
    print(f"Wrote {out / page}, together with {', '.join(others)} and {last}")


def _listed_in_page(page: Path) -> dict[str, str]:
    """Return the digests that a report of version 0.3 stored in a comment at the end of its page.

    They are those of the other three files, and then that of the page above the comment.
    """
    content = page.read_bytes() if page.is_file() else b""
    if not (comment := _LIST_IN_PAGE.search(content)):
        return {}
    *others, above_comment = comment[1].decode().split()
    listed = dict(zip(OUTPUTS[1:], others, strict=True))
    if digest(content[: comment.start()]) == above_comment:
        listed[page.name] = digest(content)
    return listed


def _print_check(columns: list[ColumnRead], sentences: list[str]) -> None:
    """Print how the files were read, as notebook 11 shows it."""
    if columns:
        head = ("Role", "Column", "Unit", "First values, as read")
        rows = [list(map(_printable, row)) for row in (head, *columns)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(*(f"\n- {_printable(sentence)}" for sentence in sentences), sep="")


def _list_questions(error: OpenQuestions) -> None:
    """Print how far the files were read. If several questions are open, print those too."""
    _print_check(*columns_and_sentences(map(as_flags, error.notes.sentences)))
    if len(questions := error.notes.questions) > 1:
        print("\nOpen questions:")
        for number, question in enumerate(questions, 1):
            print(f"{number}. {_printable(as_flags(question.message))}")
        raise InputError(
            f"{len(questions)} questions are open. Answer each of them with an option."
        )


def _read(arguments: Namespace) -> tuple[Scenario, float | None, list[str]]:
    """Return the network, the load to show, and the warnings. Messages name flags, not options."""
    heard: list[ModelWarning] = []
    keep_users = arguments.users == "file"
    load = None if keep_users else arguments.users
    try:
        check_settings(load, arguments.target_outage, arguments.snapshots, arguments.seed)
        with listening(heard.append):
            scenario = network_flags.read(arguments, keep_users=keep_users)
        check_scenario(scenario, load)
    except InputError as error:
        if arguments.check and isinstance(error, OpenQuestions):
            _list_questions(error)
        raise InputError(_printable(as_flags(error.message))) from error
    load = scenario.users_per_nodeb if keep_users else load or measured_load(scenario.notes)
    doubts = [as_flags(doubt.reason) for doubt in heard]
    for doubt in doubts:
        print("warning:", _printable(doubt), file=sys.stderr)
    return scenario.replace(notes=list(map(as_flags, scenario.notes))), load, doubts


def _printable(text: str) -> str:
    """Return text on one line, without characters that would steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)
