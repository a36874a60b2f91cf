"""Our figures look the same under any user's Matplotlib styles, which stay as they were."""

import io
import pickle
import re
import threading

import matplotlib
import matplotlib.style
import numpy as np
import pytest

from umtslib.views import figure
from umtslib.views.style import own_style

COLOURS = [
    name for name in matplotlib.rcParams if re.search(r"\.(face|edge|label|title)?color$", name)
]
LOUD = dict.fromkeys(COLOURS, "lime") | {
    "savefig.transparent": True,
    "savefig.bbox": "tight",
    "image.cmap": "gray",
    "font.size": 20,
}


def picture():
    """Draw as a notebook does: one call after another, with no block around them."""
    fig, (left, right) = figure(2)
    left.plot([1, 2, 4], label="curve", color="C1")
    left.bar([0, 1], [1, 2], yerr=0.2, hatch="/")
    left.set(title="Title", xlabel="x", yscale="log")
    left.annotate("here", (1, 2), (0, 3), arrowprops={})
    left.legend(title="Legend")
    left.twinx().set_ylabel("Twin")
    bar = fig.colorbar(right.imshow(np.eye(2)), label="Bar")
    bar.set_ticks([0, 1])
    right.text(0, 1, "white on purpose", color="white")
    right.inset_axes([0.6, 0.1, 0.3, 0.3]).set_title("Inset")
    fig.add_axes((0.4, 0.4, 0.2, 0.2), projection="polar").set_title("Polar")
    fig.suptitle("Over all")
    buffer = io.BytesIO()
    fig.savefig(buffer, format="rgba")
    return buffer.getvalue()


@pytest.mark.parametrize("style", ["dark_background", "Solarize_Light2", LOUD])
def test_a_figure_is_the_same_under_any_style_and_leaves_it_alone(style):
    usual = picture()
    with matplotlib.style.context(style):
        before = dict.copy(matplotlib.rcParams)
        same = picture() == usual
        assert dict.copy(matplotlib.rcParams) == before
    assert same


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
