"""Drive a notebook's explorers and compare their pictures' data with direct calls.

This runs inside the notebook's kernel. The direct calls for notebook NN are in checks/check_NN.py:

    PARAMETERS = {"snapshots": 500}  # optional: replaces the notebook's own

    def check_draw_power(alpha, users_per_nodeb):  # for Explorer(draw_power, ...)
        result = direct(hexagonal(users_per_nodeb=users_per_nodeb, alpha=alpha))
        return {("direct", 0): result.mean_w, ("direct", 1): result.std_w}

    def overlay_draw_power(notebook, alpha, users_per_nodeb):  # if it has an overlay
        return {("Monte Carlo", 0): monte_carlo(..., rng=notebook.seed).mean_w}

A key is a label, or the arguments of `Explorer.plotted`. A function gets the controls that it names
(all with ``**values``), and the notebook's variables as ``notebook``. Where it raises `Overloaded`
or `InputError`, the picture must show such a sentence too, and nowhere else.

At every setting the picture must keep its size and its axes, and its message must be one of those
written for students. It must also be the same picture when the setting is reached a second time.
There, and at some seeded mixtures of the controls, it must hide no data: see hidden_data.py.
"""

import gc
import inspect
import runpy
import warnings
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from umtslib import InputError, ModelWarning, Overloaded
from umtslib.views import Explorer, Slider
from umtslib.views._explorer.messages import NO_METHOD, WORDS

# This file is run by its path, so its neighbours cannot be imported.
hidden_data = runpy.run_path(str(Path(__file__).with_name("hidden_data.py")))["hidden_data"]
MIXTURES = 3


def open_explorers():
    """Find every live explorer, whether or not the notebook kept it in a variable."""
    return [each for each in gc.get_objects() if type(each) is Explorer and not each._closed]


def drive_notebook(explorers, check_file, variables):
    """Check the notebook's own `explorers`, and move any that its answers made."""
    checks = runpy.run_path(check_file)
    names = [explorer.name for explorer in explorers]
    assert names, "the notebook has no explorer"
    assert len(set(names)) == len(names), f"drawing functions need their own names: {names}"
    needed = {f"check_{name}" for name in names}
    needed |= {f"overlay_{each.name}" for each in explorers if each._overlay}
    offered = {name for name in checks if name.startswith(("check_", "overlay_"))}
    assert needed <= offered, f"explorers without a check: {sorted(needed - offered)}"
    assert offered <= needed, f"checks without an explorer: {sorted(offered - needed)}"
    notebook = SimpleNamespace(**variables)
    for explorer in explorers:
        check, overlay = (checks.get(f"{kind}_{explorer.name}") for kind in ("check", "overlay"))
        drive(explorer, check, overlay, notebook)
    for explorer in open_explorers():
        if explorer not in explorers:
            for values in settings(explorer):
                explorer.set(**values)


def drive(explorer, check, overlay, notebook):
    """Visit all `settings`, then press the overlay's button and see its curves go stale."""
    start, *others = settings(explorer)
    as_shown = explorer.png
    assert_hides_nothing(explorer)
    explorer.set(**start)
    assert compare(explorer, check, notebook), f"{explorer} starts with: {explorer.message}"
    pictures, first = [explorer.png], frame(explorer)
    for values in others:
        explorer.set(**values)
        if compare(explorer, check, notebook):
            assert frame(explorer) == first, f"the axes of {explorer} move at {values}"
            assert explorer.message in ("", NO_METHOD, *WORDS.values()), explorer.message
        assert_hides_nothing(explorer)
        pictures.append(explorer.png)
    for values in mixtures(explorer):
        explorer.set(**values)
        assert_hides_nothing(explorer)
    assert len(set(pictures)) > 1, f"the picture of {explorer} never changes"
    explorer.set(**others[0])
    assert explorer.png == pictures[1], f"{explorer} has another picture the second time"
    explorer.reset()
    assert explorer.png == as_shown, f"{explorer} has another picture after a reset"
    compare(explorer, check, notebook)
    if overlay:
        explorer.set(**start)
        before = sorted(label for label, _ in explorer._labelled(None))
        explorer.add_overlay()
        assert compare(explorer, overlay, notebook), explorer.message
        assert compare(explorer, check, notebook), explorer.message
        assert_hides_nothing(explorer)
        explorer.set(**others[0])
        explorer.set(**start)
        assert sorted(label for label, _ in explorer._labelled(None)) == before


def assert_hides_nothing(explorer):
    if not explorer._failed:
        faults = hidden_data(explorer._canvas.figure)
        assert not faults, f"{explorer} at {explorer.values}: {'; '.join(faults)}"


def frame(explorer):
    """Return the size of the picture, and the limits of its charts. A map follows its sites."""
    charts = [ax for ax in explorer._canvas.panels if ax.get_aspect() == "auto"]
    return explorer._picture.size, [ax.viewLim.bounds for ax in charts]


def settings(explorer):
    """List the start, each end of each control, and all controls moved a little together."""
    start = {control.name: control.value for control in explorer.controls}
    ends = [
        start | {control.name: end}
        for control in explorer.controls
        for end in control.ends
        if end != control.value
    ]
    # Some controls act only with another, as the place of a hot spot does with its users.
    return [start, *ends, {control.name: nudged(control) for control in explorer.controls}]


def mixtures(explorer):
    """List settings with every control at random: first each at an end, then anywhere."""
    rng = np.random.default_rng(zlib.crc32(explorer.name.encode()))
    shares = rng.uniform(size=(MIXTURES, len(explorer.controls)))
    shares[0] = shares[0].round()
    return [
        {each.name: along(each, share) for each, share in zip(explorer.controls, row, strict=True)}
        for row in shares.tolist()
    ]


def along(control, share):
    """Return the value that lies this share of the way from a control's first to its last."""
    if not isinstance(control, Slider):
        options = getattr(control, "options", control.ends)
        return options[round(share * (len(options) - 1))]
    low, high = control.ends
    value = low * (high / low) ** share if control.log else low + share * (high - low)
    return round(value) if control._whole else value


def nudged(control):
    low, high = control.ends
    end = low if control.value == high else high
    if not isinstance(control, Slider):
        return end
    if control.log:
        value = control.value * (end / control.value) ** 0.1
    else:
        value = control.value + 0.1 * (end - control.value)
    return round(value) if control._whole else value


def compare(explorer, check, notebook):
    """Assert that the picture shows what `check` returns. Return False if both refuse."""
    where = f"{explorer} at {explorer.values}"
    wanted = inspect.signature(check).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in wanted.values())
    arguments = {k: v for k, v in explorer.values.items() if takes_all or k in wanted}
    if "notebook" in wanted:
        arguments["notebook"] = notebook
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            expected = check(**arguments)
    except (Overloaded, InputError) as error:
        assert explorer._failed, f"{where} shows a picture, but the direct call says: {error}"
        return False
    assert not explorer._failed, f"{where} says '{explorer.message}', but the direct call answers"
    assert expected, f"{check.__name__} checks nothing"
    for key, numbers in expected.items():
        plotted = explorer.plotted(*key) if isinstance(key, tuple) else explorer.plotted(key)
        assert plotted.size, f"{key} is empty in {where}"
        np.testing.assert_allclose(plotted, numbers, rtol=1e-7, err_msg=f"{key} in {where}")
    return True
