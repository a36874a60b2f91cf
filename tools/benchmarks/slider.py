"""Time a slider move on Figure 3, from the new value to the finished image.

The baseline draws the same picture the usual way: ``interactive_output``, a new pyplot figure and
the inline backend. Both run in one real kernel, a whole drag each in turn, and both include
the two solvers.

    python tools/benchmarks/slider.py
"""

import ast
import gc
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import nbformat
import numpy as np
from matplotlib_inline import backend_inline
from nbclient import NotebookClient

from umtslib.commands._running import notebooks
from umtslib.views import Explorer, figure

# A drag up and down again, one step at a time.
DRAG = [round(0.01 * step, 2) for step in [*range(31, 51), *range(49, 29, -1)]]


def figure_3() -> tuple[Callable[..., None], list[Any], dict[str, Any]]:
    """Return the drawing function, the controls and the options of notebook 05's explorer."""
    names: dict[str, Any] = {}
    notebook = notebooks.read(notebooks.find("05"))
    for tag in "imports", "parameters", "setup", "explorer":
        (cell,) = notebooks.tagged(notebook, tag)
        exec(cell.source, names)
        # The last cell then hands over its arguments, in place of making an explorer of them.
        names["Explorer"] = lambda *given, **options: names.update(given=(*given, options))
    return names["given"]


def measure() -> dict[str, list[float]]:
    """Return the seconds that each move took. This runs inside the kernel."""
    draw, sliders, options = figure_3()
    explorer = Explorer(draw, sliders, **options)
    fast = explorer._widgets.inputs["alpha"]
    model, _ = figure(options["panels"], size=options.get("size"))

    def usual(alpha: float) -> None:
        shape = model.axes[0].get_subplotspec().get_gridspec().get_geometry()
        size = model.get_size_inches()
        fig, axes = plt.subplots(*shape, figsize=size, dpi=model.dpi, layout="constrained")
        for ax in fig.axes:
            ax.grid(color="0.9", linewidth=0.6)
            ax.spines[["top", "right"]].set_visible(False)
        draw(axes, **explorer.values | {"alpha": alpha})
        plt.show()

    # An Output widget swallows errors, so count the images that the baseline really finishes.
    images = []
    display = backend_inline.display
    backend_inline.display = lambda *a, **k: images.append(display(*a, **k))
    slow = ipywidgets.FloatSlider(fast.value, min=0, max=1, step=0.01)
    ipywidgets.interactive_output(usual, {"alpha": slow})

    seconds: dict[str, list[float]] = {"explorer": [], "interactive_output": []}
    pictures = set()
    for name, slider in 2 * [("explorer", fast), ("interactive_output", slow)]:
        gc.collect()  # so that neither pays for the other's garbage
        for alpha in DRAG:
            start = time.perf_counter()
            slider.value = alpha
            seconds[name].append(time.perf_counter() - start)
            assert not explorer._failed, explorer.message
            pictures.add(bytes(explorer._widgets.image.value))
    assert len(images) == 2 * len(DRAG) + 1 and len(pictures) >= len(set(DRAG))
    return seconds


def main() -> None:
    """Print both times and their ratio."""
    this_file = str(Path(__file__).resolve())
    code = f"import runpy; print(runpy.run_path({this_file!r})['measure']())"
    cells = [nbformat.v4.new_code_cell(source) for source in ("%matplotlib inline", code)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(notebook, kernel_name="python3").execute()
    printed = [out.text for out in notebook.cells[1].outputs if out.get("name") == "stdout"]
    seconds = ast.literal_eval("".join(printed))

    print(f"A slider move on Figure 3, two drags of alpha over {len(DRAG)} steps")
    print(f"{'':20}{'median':>10}{'mean':>10}{'slowest':>10}")
    for name, times in seconds.items():
        row = 1000 * np.array([statistics.median(times), statistics.mean(times), max(times)])
        print(f"{name:20}" + "".join(f"{ms:7.0f} ms" for ms in row))
    usual = seconds["interactive_output"]
    ours = seconds["explorer"]
    median = statistics.median(usual) / statistics.median(ours)
    mean = statistics.mean(usual) / statistics.mean(ours)
    print(f"{'times as fast':20}{median:10.1f}{mean:10.1f}")


if __name__ == "__main__":
    main()
