"""Sliders in real JupyterLab, in a real browser."""

import re
import textwrap
from pathlib import Path

import pytest
from lab_driver import jupyter_lab, need_browser
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

pytestmark = pytest.mark.slow
NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"

SLOW_EXPLORER = """
    import time
    import ipywidgets
    from umtslib.views import Explorer, Slider, controls

    drawn = []

    def draw(ax, alpha, n):
        drawn.append(n)
        time.sleep(0.3)
        ax.plot([0, alpha, n], label="line")

    explorer = Explorer(draw, [Slider("n", "Users", 0, 0, 40), controls.alpha(0.3333)])
    explorer
"""
PIXELS = """async image => {
    await image.decode();
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
    canvas.getContext("2d").drawImage(image, 0, 0);
    return canvas.toDataURL();
}"""


def notebook_of(*sources):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_code_cell(textwrap.dedent(source)) for source in sources]
    return new_notebook(cells=cells, metadata=kernel)


@pytest.fixture(scope="module")
def lab():
    need_browser()
    with jupyter_lab() as lab:
        yield lab


def test_moving_a_slider_changes_figure_3(lab):
    explorers = lab.run(NOTEBOOKS / "05_scenario_1.ipynb", snapshots=500, long_run_factor=1)
    explorer = next(each for each in explorers if each.locator(".noUi-handle").count())
    before = lab.picture(explorer)
    lab.move(explorer)
    assert lab.picture(explorer) != before


def test_a_slow_picture_skips_to_the_hand_and_a_rerun_leaves_one_explorer(lab):
    (explorer,) = lab.run(notebook_of(SLOW_EXPLORER))
    first = lab.picture(explorer)

    track = explorer.locator(".noUi-base").first.bounding_box()
    mouse, y = lab.page.mouse, track["y"] + track["height"] / 2
    mouse.move(track["x"], y)
    mouse.down()
    mouse.move(track["x"] + track["width"] + 20, y, steps=40)
    mouse.up()
    for _ in range(300):
        if lab.evaluate("drawn[-1]") == 40:
            break
        lab.page.wait_for_timeout(100)
    # The start value between two steps is untouched, and the moves in between were dropped.
    assert lab.evaluate("explorer.values") == {"n": 40, "alpha": 0.3333}
    assert 2 < lab.evaluate("len(drawn)") < 30

    explorer.get_by_role("button", name="Values to copy").click()
    explorer.get_by_text("-p n 40 -p alpha 0.3333").wait_for()
    with lab.redrawing(explorer):
        explorer.get_by_role("button", name="Reset").click()
    assert lab.picture(explorer) == first

    widgets = "len(ipywidgets.widgets.widget._instances)"
    count = lab.evaluate(widgets)
    assert len(lab.run_all()) == 1
    assert lab.evaluate(widgets) == count


def test_a_saved_notebook_shows_its_pictures_without_its_kernel(lab):
    explorer = "Explorer(draw, [controls.alpha()])"
    start = """
        from umtslib.views import Explorer, controls, figure

        def draw(ax, alpha):
            ax.plot([0, alpha])
    """
    # An explorer, a plain figure, and then two explorers in one cell.
    two_in_one = f"display({explorer})\n{explorer}"
    explorers = lab.run(notebook_of(start, explorer, "figure()[0]", two_in_one))
    pictures = lab.page.locator(".jp-OutputArea img").locator("visible=true")
    assert len(explorers) == 3 and pictures.count() == 4  # no explorer shows two

    lab.reopen()
    lab.page.get_by_text("model not found").first.wait_for(state="attached")
    assert pictures.count() == 4 and lab.page.locator(".umtslib-explorer").count() == 0
    assert all(each.evaluate("image => image.naturalWidth") > 500 for each in pictures.all())
    assert "widget" not in lab.page.locator(".jp-Notebook").inner_text()
    assert lab.page.get_by_text(re.compile("Jupyter news")).count() == 0

    assert len(lab.run_all()) == 3 and pictures.count() == 4


def test_figure_5_keeps_its_height_in_a_small_window_and_gets_its_true_curve(lab):
    (explorer,) = lab.run(NOTEBOOKS / "07_outage.ipynb", snapshots=500, long_run_factor=1)
    explorer.scroll_into_view_if_needed()
    heights = {explorer.bounding_box()["height"]}
    for slider in range(explorer.locator(".noUi-base").count()):
        for share in 1, 0, 0.5:
            lab.slide(explorer, slider, share)
            heights.add(explorer.bounding_box()["height"])
    room = lab.page.locator(".jp-NotebookPanel-notebook").bounding_box()["height"]
    assert len(heights) == 1 and heights.pop() <= room

    # Not through gc.get_objects(), which breaks the tuples that another thread is building.
    live = "[*umtslib.views._explorer.notebook_cell._BY_CELL.values()][0][0].close.__self__"
    curve = f"[float(y) for y in {live}.plotted('true (saddlepoint)', 1) if y >= 0]"
    for _ in range(600):
        if outage := lab.evaluate(curve):
            break
        lab.page.wait_for_timeout(200)
    assert len(outage) == 6


def test_an_explorer_says_when_the_kernel_is_busy(lab, tmp_path):
    wait = f"while not __import__('os').path.exists({str(tmp_path / 'go')!r}): time.sleep(0.05)"
    (tmp_path / "go").touch()
    (explorer,) = lab.run(notebook_of(SLOW_EXPLORER, wait))
    (tmp_path / "go").unlink()
    shown = "to => getComputedStyle(document.querySelector('.umtslib-note')).visibility == to"
    lab.page.wait_for_function(shown, arg="hidden")
    lab.page.evaluate("void jupyterapp.commands.execute('notebook:run-cell')")
    lab.page.wait_for_function(shown, arg="visible")
    assert "still running" in explorer.inner_text()
    (tmp_path / "go").touch()
    lab.page.wait_for_function(shown, arg="hidden")


def test_in_the_first_notebook_reset_brings_back_the_histogram_and_a_link_opens_the_manual(lab):
    (explorer,) = lab.run(NOTEBOOKS / "00_start_here.ipynb")
    image = explorer.locator("img.widget-image")
    first = image.evaluate(PIXELS)
    lab.move(explorer)
    assert image.evaluate(PIXELS) != first
    explorer.get_by_role("button", name="Add Monte Carlo", disabled=False).wait_for()
    explorer.get_by_role("button", name="Reset").click()
    explorer.get_by_role("button", name="Add Monte Carlo", disabled=True).wait_for()
    assert image.evaluate(PIXELS) == first

    lab.page.get_by_role("link", name="speed", exact=True).click()
    page = lab.page.locator(".jp-MarkdownViewer")
    assert page.locator("h1").inner_text().startswith("Speed")
    picture = page.locator("img").element_handle()
    lab.page.wait_for_function("image => image.naturalWidth > 500", arg=picture)


def test_controls_and_picture_have_names_and_a_restart_is_put_in_words(lab):
    notebook = notebook_of("""
        from umtslib.views import Checkbox, Choice, Explorer, Slider

        def draw(ax, n, **values):
            ax.set(title=f"{n} snapshots", xlabel="Users", ylabel="Power (W)")

        count = Slider("n", 'Count <b>"n"', 100, 10, 1000, log=True)
        Explorer(draw, [count, Choice("c", "Service", 1, [1, 2]), Checkbox("k", "Tidy", True)])
    """)
    notebook.cells[0].metadata.alt = "An <empty> chart."
    (explorer,) = lab.run(notebook)
    slider = explorer.get_by_role("slider", name='Count <b>"n"', exact=True)
    explorer.get_by_role("combobox", name="Service", exact=True).wait_for()
    explorer.get_by_role("checkbox", name="Tidy", exact=True).wait_for()
    lab.move(explorer)
    words = "An <empty> chart. 126 snapshots. Power (W) against Users."
    explorer.get_by_role("img", name=words, exact=True).wait_for()
    assert slider.get_attribute("aria-valuetext") == "126"

    note = lab.page.get_by_text("Run the cells above, then run this cell again")
    assert not note.is_visible()
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    note.wait_for()
    explorer.locator("[inert] .noUi-handle").wait_for()

    (explorer,) = lab.run_all()
    lab.move(explorer)
    assert not note.is_visible()

    lab.reopen()
    lab.page.get_by_role("img", name="An <empty> chart. 100 snapshots.").wait_for()


def test_an_explorer_says_when_its_kernel_is_shut_down_or_cut_off(lab):
    connections = []
    is_cut = False

    def connect(socket):
        if is_cut:
            return socket.close()
        connections.append(socket)
        socket.connect_to_server()

    lab.page.route_web_socket("**/api/kernels/**", connect)
    (explorer,) = lab.run(notebook_of(SLOW_EXPLORER))
    note = lab.page.get_by_text("Run the cells above, then run this cell again")
    session = "jupyterapp.shell.currentWidget.sessionContext"
    assert not note.is_visible()

    is_cut = True  # as when the server stops
    for socket in connections:
        socket.close(code=4000)
    note.wait_for()
    is_cut = False
    note.wait_for(state="hidden")
    lab.move(explorer)

    lab.page.evaluate(f"{session}.shutdown()")
    note.wait_for()
    explorer.locator("[inert] .noUi-handle").first.wait_for()
    lab.page.evaluate(f"{session}.changeKernel({{name: 'python3'}}).then(() => 0)")
    lab.page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    assert note.is_visible()  # the new kernel does not know this explorer

    (explorer,) = lab.run_all()
    lab.move(explorer)
    assert not note.is_visible()


def test_a_link_to_a_section_of_the_manual_lands_on_it(lab):
    notebook = notebook_of()
    notebook.cells.append(new_markdown_cell("[there](docs/explorer.md#what-the-reader-sees)"))
    lab.run(notebook)
    lab.page.get_by_role("link", name="there", exact=True).click()
    heading = lab.page.locator(".jp-MarkdownViewer h2", has_text="What the reader sees")
    at_top = "heading => Math.abs(heading.getBoundingClientRect().top - 100) < 60"
    lab.page.wait_for_function(at_top, arg=heading.element_handle())
