"""A figure's frame, which is all but its data and legends: describing it, and emptying it.

Making axes takes longer than drawing a few curves on them, so an explorer empties its figure and
uses it again. If the `styles` of the frame then differ from those of a new one, it makes another.
"""

from __future__ import annotations

from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from umtslib.views import style
from umtslib.views._explorer import legends


def is_colour_bar(ax: Axes) -> bool:
    """Tell a colour bar from a panel. One in axes of the user's own cannot be panned or zoomed."""
    return ax.get_label() == "<colorbar>" or not ax.get_navigate()


def panels(fig: Figure) -> list[Axes]:
    """Return the axes that are not colour bars."""
    return [ax for ax in fig.axes if not is_colour_bar(ax)]


def data(ax: Axes) -> list[Artist]:
    """Return what was drawn in ``ax``, in the order in which it was added."""
    drawn = {*ax.lines, *ax.collections, *ax.patches, *ax.images, *ax.texts}
    drawn |= {*ax.artists, *ax.tables}
    return [artist for artist in ax.get_children() if artist in drawn]


def titles(fig: Figure) -> list[Text]:
    """Return the figure's own text and the left, centre and right titles of its panels."""
    found = list(fig.texts)
    for ax in panels(fig):
        texts = [child for child in ax.get_children() if isinstance(child, Text)]
        drawn = set(ax.texts)
        found += [text for text in texts if text not in drawn]
    return found


def remove_data(ax: Axes) -> None:
    """Remove what was drawn in ``ax``."""
    for artist in data(ax):
        artist.remove()
    ax.containers.clear()


def empty(fig: Figure, positions: list[Bbox]) -> None:
    """Undo what drawing functions usually do, and put the panels back at their `positions`."""
    for legend in legends.all_of(fig):
        legend.remove()
    for ax, position in zip(fig.axes, positions, strict=True):
        remove_data(ax)
        style.restart_colours(ax)
        for place in "left", "center", "right":
            if ax.get_title(place):
                ax.set_title("", loc=place)
        ax.set_aspect("auto")
        ax.set_position(position)
        ax.set_in_layout(True)  # which `set_position` switches off
        ax.set_xscale("linear")  # and so its usual ticks too
        ax.set_yscale("linear")
        for axis in ax.xaxis, ax.yaxis:
            axis.set_label_text("")
            if len(axis.majorTicks) > 1:  # a new axis has one, from which it makes the others
                axis.reset_ticks()
        ax.tick_params(gridOn=True, labelsize=rcParams["font.size"], labelrotation=0)
        ax.relim()
        ax.viewLim.set_points(Bbox.unit().get_points())
        ax.use_sticky_edges = True
        ax.margins(rcParams["axes.xmargin"], rcParams["axes.ymargin"], tight=False)
        ax.set_autoscale_on(True)


def styles(fig: Figure) -> str:
    """Describe how the frame looks, apart from its limits and the places of its ticks."""
    look: list[Any] = [len(fig.get_children()), fig.get_facecolor()]
    look += map(_text_style, titles(fig))
    for ax in fig.axes:
        look += [ax.axison, ax.get_visible(), ax.get_facecolor(), len(ax.child_axes)]
        look += [ax.get_box_aspect(), ax.get_adjustable(), ax.get_anchor(), ax.xaxis.zorder]
        look += [ax.get_frame_on(), ax.patch.get_visible()]
        for spine in ax.spines.values():
            look += [spine.get_visible(), spine.get_edgecolor(), spine.get_linewidth()]
            look.append(spine.get_linestyle())
            # Asking a round spine for its position would bend it.
            if ax.name == "rectilinear" and spine.spine_type in ("left", "right", "bottom", "top"):
                look += [spine.get_position(), spine.get_bounds()]
        for axis in ax.xaxis, ax.yaxis:
            look += [axis.get_visible(), axis.have_units(), axis.get_label_position()]
            look += [axis.get_tick_params("major"), axis.get_tick_params("minor")]
            look += map(_text_style, [axis.label, *(tick.label1 for tick in axis.majorTicks)])
            is_placed_by_hand = axis.label.get_transform() is ax.transAxes
            look += [axis.labelpad, is_placed_by_hand and axis.label.get_position()]
    return repr(look)


def _text_style(text: Text) -> list[Any]:
    font = hash(text.get_fontproperties())
    is_boxed = text.get_bbox_patch() is not None
    place = text.get_rotation(), text.get_horizontalalignment()
    return [font, is_boxed, text.get_color(), text.get_alpha(), place]
