"""Our figures are legible under any user's Matplotlib styles, which stay as they were."""

import io
import pickle
import threading

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from umtslib import paper
from umtslib.views import figure
from umtslib.views.paper_figures import Output
from umtslib.views.style import own_style


def drawn_as_in_a_notebook():
    """Draw with one call after another, and no block around them."""
    fig, (left, right) = figure(2)
    left.plot([1, 2, 4], label="curve", color="C1")
    left.axvline(1.5)
    left.set(title="Title", xlabel="x", yscale="log")
    left.annotate("here", (1, 2), (0, 3), arrowprops={"arrowstyle": "->"})
    left.legend(title="Legend")
    left.twinx().set_ylabel("Twin")
    bar = fig.colorbar(right.imshow(np.eye(2)), label="Bar")
    bar.set_ticks([0, 1])
    right.inset_axes([0.6, 0.1, 0.3, 0.3]).set_title("Inset")
    fig.suptitle("Over all")
    fig.legend(loc="outside lower center", frameon=False)
    return fig


def pixels(fig):
    buffer = io.BytesIO()
    fig.savefig(buffer, format="png")
    return np.asarray(Image.open(buffer).convert("L"), dtype=int)


def test_under_a_dark_style_a_figure_keeps_its_ink_and_leaves_the_style_alone():
    plain = drawn_as_in_a_notebook()
    usual = pixels(plain)
    with matplotlib.style.context(["dark_background", {"savefig.facecolor": "black"}]):
        before = dict.copy(matplotlib.rcParams)
        dark = pixels(drawn_as_in_a_notebook())
        assert dict.copy(matplotlib.rcParams) == before
    plain.canvas.draw()
    for artist in plain.findobj(Text):
        box = artist.get_window_extent()
        rows = slice(len(usual) - int(box.y1) - 2, len(usual) - int(box.y0) + 2)
        region = rows, slice(int(box.x0) + 8, int(box.x1) - 8)
        assert np.abs(dark[region] - usual[region]).sum() <= 0.1 * (255 - usual[region]).sum()
    assert (dark < 128).sum() >= (usual < 128).sum()  # so no line is lost either


@pytest.mark.parametrize("style", ["dark_background", "Solarize_Light2", {"font.size": 20}])
def test_a_figure_of_the_paper_is_the_same_under_any_style(style):
    run = paper.compare(paper.scenario_1(tiers=1), 200, rng=1)
    usual = pixels(Output().by_nodeb("3a", run))
    with matplotlib.style.context(style):
        assert np.array_equal(pixels(Output().by_nodeb("3a", run)), usual)


def test_the_users_styles_come_back_after_an_error_and_after_overlapping_threads():
    inside, leave = threading.Event(), threading.Event()

    def draw():
        with own_style():
            inside.set()
            leave.wait()

    thread = threading.Thread(target=draw)
    with matplotlib.style.context("dark_background"):
        with pytest.raises(ValueError), own_style():
            thread.start()
            inside.wait()
            raise ValueError
        while_drawing = matplotlib.rcParams["text.color"]
        leave.set()
        thread.join()
        assert (while_drawing, matplotlib.rcParams["text.color"]) == ("black", "white")


def test_a_figure_can_be_pickled():
    fig, ax = figure()
    ax.set_title("Kept")
    assert pickle.loads(pickle.dumps(fig)).axes[0].get_title() == "Kept"
