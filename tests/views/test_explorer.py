"""The explorer, driven as a reader would drive it."""

import io
import shlex
import threading
import warnings

import numpy as np
import pytest
from matplotlib.colors import LogNorm
from PIL import Image

from umtslib import InputError, ModelWarning, Overloaded
from umtslib.errors import warn
from umtslib.views import Checkbox, Choice, Explorer, Slider, plot_method
from umtslib.views._explorer import messages

X = np.linspace(1, 10, 10)


def slider(value=1.0):
    return Slider("a", "a (W)", value, 0, 10, 0.1)


def line(ax, a):
    ax.plot(X, a * X, label="line")


def pixels(explorer):
    return np.asarray(Image.open(io.BytesIO(explorer.png)), dtype=int)


def curves(ax, a):
    ax[0].plot(X, a * X, label="one")
    ax[0].fill_between(X, 0, a, label=f"up to {a}")
    ax[0].legend(loc="upper right")
    ax[0].set(title=f"a = {a}", xlabel="x", ylim=(0, 40))
    ax[1].bar(X, a + X, label="bars")
    ax[1].annotate("here", (2, a), (4, 8), arrowprops={})
    ax[1].legend(loc="lower left")
    ax[1].set_ylim(0.5, 20)
    if a == 2:
        ax[1].set(yscale="log", xticks=[1, 5], facecolor="red")
        ax[1].axhline(3)


def images(ax, a):
    image = ax[0].imshow(np.outer(X, X**a), norm=LogNorm(1, 1e5))
    ax[0].figure.colorbar(image, ax=ax[0], label="W")
    ax[1].bar(["p", "q"], [1, a])
    ax[1].set_ylim(0, 5)
    twin = ax[1].twinx()
    twin.plot([0, 1], [a, 2])
    twin.set_ylim(0, 5)
    ax[0].figure.suptitle(f"a = {a}")


def outside(ax, a):
    ax[0].scatter(X, X**0.5 * a, label="dots")
    ax[0].set(ylim=(0, 20), title="fixed")
    ax[1].loglog(X, X**-a, label="law")
    ax[1].set_ylim(1e-5, 1)
    ax[1].legend()
    ax[0].figure.legend(loc="outside upper center", ncols=2)
    ax[0].figure.suptitle(f"a = {a}", x=0.1)


@pytest.mark.parametrize("draw", [curves, images, outside])
def test_moves_leave_no_trace_and_give_the_picture_that_matplotlib_draws_from_nothing(draw):
    explorer = Explorer(draw, [slider()], panels=2)
    seen = {1: explorer.png}
    for a in 2, 3.5, 9, 2, 1.0, 3.5, 3:  # three are reached twice, from different sides
        explorer.set(a=a)
        assert seen.setdefault(a, explorer.png) == explorer.png
    canvas = explorer._canvas.figure.canvas
    canvas.draw()
    plain = np.asarray(canvas.buffer_rgba(), dtype=int)[..., :3]
    # Only the order of a few pixels may differ, where ticks meet the spines.
    assert (np.abs(pixels(explorer)[: len(plain)] - plain).max(axis=2) > 60).sum() < 40


STYLES = {
    "label colour": lambda ax: ax.set_xlabel("x", color="red"),
    "label size": lambda ax: ax.yaxis.label.set_fontsize(20),
    "label box": lambda ax: ax.yaxis.label.set_bbox({"facecolor": "red"}),
    "label place": lambda ax: ax.xaxis.set_label_coords(0.1, 0.1),
    "label side": lambda ax: ax.set_xlabel("x", loc="right"),
    "tick label side": lambda ax: ax.get_xticklabels()[0].set_ha("right"),
    "spine dots": lambda ax: ax.spines["left"].set_linestyle(":"),
    "no frame": lambda ax: ax.set_frame_on(False),
    "title": lambda ax: ax.set_title("t", color="red", weight="bold", pad=20),
    "ticks": lambda ax: ax.tick_params(colors="red", labelrotation=45),
    "ticks on top": lambda ax: ax.xaxis.tick_top(),
    "one tick label": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "tick format": lambda ax: ax.ticklabel_format(style="sci", scilimits=(0, 0)),
    "tick count": lambda ax: ax.locator_params(nbins=3),
    "names": lambda ax: ax.set_xticks([1, 2], ["p", "q"]),
    "grid": lambda ax: ax.grid(color="red"),
    "no grid": lambda ax: ax.grid(False),
    "spine": lambda ax: ax.spines["top"].set(visible=True, color="red"),
    "spine place": lambda ax: ax.spines["left"].set_position(("outward", 10)),
    "face": lambda ax: ax.set_facecolor("red"),
    "figure face": lambda ax: ax.figure.set_facecolor("red"),
    "no axis": lambda ax: ax.set_axis_off(),
    "scale": lambda ax: ax.set_yscale("log"),
    "inverted": lambda ax: ax.invert_xaxis(),
    "aspect": lambda ax: ax.set_box_aspect(1),
    "legend text": lambda ax: ax.get_legend().texts[0].set_color("red"),
    "legend size": lambda ax: ax.legend(loc="upper left", fontsize=16),
    "legend sample": lambda ax: (ax.lines[0].set_color("red"), ax.legend()),
    "categories": lambda ax: ax.plot(["p", "q"], [1, 2], label="_names"),
    "figure title": lambda ax: ax.figure.suptitle("t"),
    "inset": lambda ax: ax.inset_axes([0.6, 0.1, 0.3, 0.3]),
    "twin": lambda ax: ax.twinx(),
    "colour bar": lambda ax: ax.figure.colorbar(ax.scatter(X, X, c=X, vmax=5)),
}


@pytest.mark.parametrize("style", STYLES)
def test_the_same_values_give_the_same_picture_however_they_are_reached(style):
    def draw(ax, a):
        ax.plot(X, X, label="line")
        ax.set(xlabel="x", ylabel="y", title="t", xlim=(0, 11), ylim=(0.5, 11))
        ax.legend(loc="upper left")
        if a > 5:
            STYLES[style](ax)

    plain, styled = Explorer(draw, [slider(1)]), Explorer(draw, [slider(9)])
    pictures = {1: plain.png, 9: styled.png}
    assert pictures[1] != pictures[9]
    # From either start: to the other picture, to the same one again, and back.
    for explorer, moves in (plain, [9, 9, 1]), (styled, [1, 9]):
        for a in moves:
            explorer.set(a=a)
            assert explorer.png == pictures[a]


def line_over_its_twin(ax):
    ax.plot([1, 2, 1.5])
    ax.twinx().bar([0, 1, 2], 9, width=1)
    ax.set_zorder(1)
    ax.patch.set_visible(False)


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (line_over_its_twin, {}),
        (lambda ax: ax.pie([1, 2, 3]), {}),
        (lambda ax: ax.imshow(np.eye(5)), {}),
        (lambda ax: ax.plot([0, 3], [1, 2]), {"subplot_kw": {"projection": "polar"}}),
        (lambda ax: ax.bar([0, 3], [1, 2]), {}),
    ],
)
def test_a_picture_is_what_matplotlib_draws(draw, options):
    explorer = Explorer(lambda ax, a: draw(ax), [slider(1)], subplot_options=options)
    explorer.set(a=2)
    canvas = explorer._canvas.figure.canvas
    painted = np.array(canvas.buffer_rgba())
    canvas.draw()
    assert (painted == np.array(canvas.buffer_rgba())).all()


def test_a_polar_plot_keeps_its_round_frame():
    polar = {"subplot_kw": {"projection": "polar"}}
    explorer = Explorer(lambda ax, a: ax.plot([0, 3], [1, a]), [slider(2)], subplot_options=polar)
    (ax,) = explorer._canvas.panels
    frame = ax.spines["polar"]
    outline = frame.get_path().get_extents(frame.get_transform())
    assert outline.extents == pytest.approx(ax.bbox.extents, abs=1)


def test_a_heat_map_fills_its_axes():
    explorer = Explorer(lambda ax, a: ax.imshow(np.eye(5), aspect="auto"), [slider(1)])
    assert explorer._canvas.panels[0].get_ylim() == (4.5, -0.5)


def test_the_first_curves_stay_in_grey():
    def draw(ax, a):
        line(ax, a)
        ax.plot(X, X**2, label="still")
        ax.bar([1, 2], [a, 3], label="bars")
        ax.stairs([a, 3], label="steps")
        ax.plot(X, X + a, label="_private")

    explorer = Explorer(draw, [slider(2)])
    assert explorer._canvas.key == []
    explorer.set(a=3)
    grey = {label for label, _ in explorer._labelled(None) if "at the start" in label}
    assert grey == {f"_{label} at the start" for label in ("line", "bars", "steps")}
    assert explorer.plotted("_line at the start") == pytest.approx(2 * X)
    assert explorer._canvas.key == [messages.START_CURVES]


def test_a_point_off_a_fixed_scale_is_marked_on_its_edge():
    def draw(ax, a):
        ax.plot([1, 2], [1, a], "o")
        ax.set_ylim(0, 5)

    explorer = Explorer(draw, [slider()])
    explorer.set(a=9)
    assert len(explorer.plotted("_off the top")) == 1 and messages.OFF_SCALE in explorer._canvas.key


@pytest.mark.parametrize(("scale", "y"), [("log", 1e-5), ("linear", 0.02), ("linear", 0.5)])
def test_a_doubtful_point_is_faint(scale, y):
    def draw(ax, doubtful):
        plot_method(ax, "state", [1, 2], [0.9, y], doubtful=[False, doubtful], clip_on=False)
        ax.set(yscale=scale, ylim=(1e-6, 1))

    explorer = Explorer(draw, [Checkbox("doubtful", "", False)])
    solid = pixels(explorer)[: -messages.STRIP_HEIGHT_PX]
    explorer.set(doubtful=True)
    paler = pixels(explorer)[: -messages.STRIP_HEIGHT_PX] - solid
    assert paler.sum() > 1000 and not paler[:, :340].any()
    assert explorer.plotted("state").tolist() == [0.9, y]


def test_the_slow_part_waits_for_the_hand_to_rest(monkeypatch):
    timers, computed = [], []

    def slow(a):
        computed.append(a)
        return 2 * a

    def draw(ax, a, at_rest):
        ax.plot([a, at_rest or np.nan], label="line")

    monkeypatch.setattr("threading.Timer.start", lambda timer: timers.append(timer))
    explorer = Explorer(draw, [slider()], at_rest=slow)
    for a in 2, 3:
        explorer._widgets.inputs["a"].value = a
    assert np.isnan(explorer.plotted("line")[1])
    for timer in timers:  # the first is stale, whether or not it was cancelled in time
        timer.function(*timer.args)
    assert computed == [1, 3] and explorer.plotted("line").tolist() == [3, 6]
    by_hand = explorer.png
    explorer.set(a=3)
    assert explorer.png == by_hand


def test_overload_keeps_the_axes_and_the_grey_curve():
    def draw(ax, a):
        line(ax, a)
        if a > 5:
            raise Overloaded("Use monte_carlo.")

    explorer = Explorer(draw, [slider()])
    first = explorer.png
    explorer.set(a=6)
    assert explorer.message == messages.WORDS["overloaded"]
    assert [each.get_label() for each in explorer._canvas.panels[0].lines] == ["_line at the start"]
    assert (pixels(explorer) < 255).any(axis=(1, 2)).sum() > 300
    explorer.reset()
    assert explorer.png == first


def test_a_small_move_draws_no_axis_again(monkeypatch):
    explorer = Explorer(line, [slider()])
    before = explorer.png
    monkeypatch.setattr("matplotlib.axis.Axis.draw", None)
    explorer.set(a=0.996)
    assert explorer.png != before


@pytest.mark.parametrize("kind", ["linear", "log", "from zero", "inverted", "shared"])
def test_axes_never_hide_data_and_seldom_move(kind):
    def draw(axes, a):
        axes[0].plot([2**a if kind == "shared" else 1])
        ax = axes[1]
        ax.plot(X, 2**a * X)
        ax.set_yscale("log" if kind == "log" else "linear")
        if kind == "from zero":
            ax.set_ylim(bottom=0)
        if kind == "inverted":
            ax.invert_yaxis()

    explorer = Explorer(draw, [slider(0)], panels=2, subplot_options={"sharey": kind == "shared"})
    seen = []
    for a in [*np.arange(0, 1.5, 0.1), 9, 0]:
        explorer.set(a=a)
        seen.append(explorer._canvas.panels[1].get_ylim())
        low, high = seen[-1][:: -1 if kind == "inverted" else 1]
        assert low <= 2**a and 10 * 2**a <= high < 100 * 2**a
        assert low == 0 or kind != "from zero"
    assert len(set(seen)) <= 8


def test_the_overlay_goes_when_a_control_moves():
    def slow(ax, a):
        ax.scatter(X, 50 * a * X, label="slow")

    explorer = Explorer(line, [slider()], overlay=slow, overlay_at_start=True)
    assert explorer.plotted("slow") == pytest.approx(50 * X)
    explorer._widgets.inputs["a"].value = 2
    with pytest.raises(InputError, match="slow"):
        explorer.plotted("slow")
    explorer._widgets.buttons["Add Monte Carlo"].click()
    assert explorer.plotted("slow") == pytest.approx(100 * X)
    assert explorer._canvas.panels[0].get_ylim()[1] > 1000
    explorer._widgets.buttons["Reset"].click()
    assert explorer.plotted("slow") == pytest.approx(50 * X)


@pytest.mark.parametrize("kind", [InputError, KeyError])
def test_an_error_replaces_the_picture_and_dragging_back_recovers(kind):
    def draw(ax, a):
        line(ax, a)
        if a > 5:
            raise kind(r"Too much for $\nonsense$.")

    explorer = Explorer(draw, [slider()])
    first = pixels(explorer)
    if kind is KeyError:
        with pytest.raises(KeyError):
            explorer.set(a=6)
    else:
        explorer.set(a=6)
    assert "Too much" in explorer.message
    ink = np.flatnonzero((pixels(explorer) < 255).any(axis=(1, 2)))
    assert 5 < len(ink) < 30  # one line of text and nothing else
    with pytest.raises(InputError):
        explorer.plotted("line")
    explorer.set(a=1)
    assert explorer.message == "" and np.array_equal(pixels(explorer), first)


def test_a_model_warning_is_a_sentence_under_the_picture_and_others_pass():
    def draw(ax, a):
        line(ax, a)
        if a > 5:
            warnings.warn("Doubtful.", ModelWarning, stacklevel=1)
            warnings.warn("Soon gone.", FutureWarning, stacklevel=1)

    with warnings.catch_warnings(record=True) as passed:
        warnings.resetwarnings()  # as for a user: each warning is shown only once
        explorer = Explorer(draw, [slider()])
        height = len(pixels(explorer))
        for a in 6, 7:
            explorer.set(a=a)
            assert explorer.message == "Doubtful."
        assert warnings.filters == []
    assert {each.category for each in passed} == {FutureWarning}
    assert len(pixels(explorer)) == height


def test_the_doubts_of_another_thread_are_not_the_pictures():
    def draw(ax, a):
        warn(ModelWarning("Mine."))
        cell = threading.Thread(target=warn, args=[ModelWarning("A cell's.", "near_pole")])
        cell.start()
        cell.join()

    with pytest.warns(ModelWarning, match="A cell's"):
        assert Explorer(draw, [slider()]).message == "Mine."


@pytest.mark.parametrize(
    "control",
    [
        slider(0.123456789),
        slider(250.25),
        slider(-3),
        Slider("a", "a", 24.5, 1, 50),
        Slider("a", "a", 3e-9, 1e-6, 1, log=True),
        Slider("a", "a", 1234, 10, 1000, log=True),
        Choice("a", "a", 7, [1, 2]),
    ],
)
def test_any_start_value_is_kept_and_reset_returns_to_it(control):
    explorer = Explorer(line, [control])
    first = explorer.png
    assert min(control.ends) <= control.value <= max(control.ends)
    assert np.array_equal(explorer.plotted("line"), control.value * X)
    for end in control.ends:
        explorer.set(a=end)
        assert explorer._widgets.inputs["a"].value == pytest.approx(end)
    explorer.reset()
    assert explorer.values == {"a": control.value} and explorer.png == first


def test_the_hand_gives_tidy_numbers_of_the_right_type():
    controls = [slider(), Slider("n", "n", 1, 1, 9), Slider("m", "m", 10, 1, 1000, log=True)]
    explorer = Explorer(lambda ax, **values: None, controls)
    for name, value in {"a": 0.1 + 0.2, "n": 3.0, "m": 10**1.1}.items():
        explorer._widgets.inputs[name].value = value
    assert explorer.as_code() == "a = 0.3\nn = 3\nm = 13"


def test_copied_values_come_back_the_same_through_papermill():
    from papermill.cli import _resolve_type

    values = {"a": 1e-05, "nodeb": "8", "town": "St Mary's <b>", "log": False}
    controls = [Choice(name, "<b>", values[name], []) for name in ("nodeb", "town")]
    controls += [slider(1e-05), Checkbox("log", "log", False)]
    explorer = Explorer(lambda ax, **values: None, controls)
    words = shlex.split(explorer.as_parameters())
    triples = zip(words[::3], words[1::3], words[2::3], strict=True)
    assert {k: v if flag == "-r" else _resolve_type(v) for flag, k, v in triples} == values
    exec(explorer.as_code(), {}, copied := {})
    assert copied == values
    assert "<b>" not in explorer._widgets.text.value + explorer._widgets.labels["town"].value


def test_explorers_that_share_a_control_share_no_state():
    control = slider()
    one, other = Explorer(line, [control]), Explorer(line, [control])
    first = other.png
    one.set(a=9)
    other.set()
    assert other.values == {"a": 1.0} and other.png == first != one.png


def test_without_a_kernel_it_is_a_picture_with_stable_text(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "umtslib.views._explorer.notebook_cell.display", lambda data, **_: shown.append(data)
    )
    Explorer(line, [slider()])._ipython_display_()
    *_, live, bundle = shown
    assert bundle["text/plain"] == "<Explorer line: a>"
    assert "application/vnd.jupyter.widget-view+json" in set(live) - set(bundle)
    assert Image.open(io.BytesIO(bundle["image/png"])).width == 680


def test_every_kind_of_plot_can_be_read_back():
    def draw(ax, a):
        ax[0].hist([1, 1, 2], bins=2, label="hist")
        ax[0].stairs([a, 2], label="stairs")
        ax[0].errorbar([1], [a], [1], label="errorbar")
        ax[0].scatter([1], [2], c=[a], label="both")
        ax[1].imshow([[a, 2]], label="both")

    explorer = Explorer(draw, [slider(5)], panels=2)
    for key, expected in {
        ("hist",): [2, 1],
        ("hist", 0, "x"): [1.25, 1.75],
        ("stairs",): [5, 2],
        ("errorbar",): [5],
        ("both", 0): [5],
        ("both", 0, "y"): [2],
        ("both", 1): [[5, 2]],
    }.items():
        assert explorer.plotted(*key).tolist() == expected
    with pytest.raises(InputError, match="2 plotted items"):
        explorer.plotted("both")


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda: Explorer(line, [slider(), slider()]), "same name"),
        (lambda: Explorer(line, [Checkbox("b", "b", True)]), "no control for the argument a"),
        (lambda: Explorer(line, [slider(), Checkbox("b", "b", True)]), "no argument called b"),
        (lambda: Explorer(line, [slider()]).set(b=1), "no control b"),
        (lambda: Explorer(line, [slider()]).set(a="1"), "finite numbers"),
        (lambda: Explorer(line, [Choice("a", "a", 1, [1])]).set(a=2), "one of"),
        (lambda: Slider("a", "a", 0, 1, 10, log=True), "above 0"),
        (lambda: Slider("a", "a", 1, 5, 5), "low < high"),
        (lambda: Slider("a b", "a", 1, 0, 5), "Python name"),
    ],
)
def test_mistakes_are_named(mistake, complaint):
    with pytest.raises(InputError, match=complaint):
        mistake()


def test_a_whole_slider_gives_ints_though_the_browser_rounds():
    explorer = Explorer(line, [Slider("a", "a", 24, 1, 50)])
    explorer._widgets.inputs["a"].value = 25.000000000000004
    assert repr(explorer.values["a"]) == "25"
