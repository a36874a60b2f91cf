"""Find the data that a drawn figure hides. This shares no code with the explorer that it checks.

Data are hidden if they lie under a legend, beyond the axes with no arrow near them, or past the end
of a colour bar that is not pointed. What lies outside the view of a map is not counted, nor is the
end of an error bar. An arrow that stands for no data point is a fault too.
"""

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.patches import Rectangle, StepPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

NEAR = 0.15  # of an edge's length: how far an arrow may be from the point that it stands for
OFF_PX = 1.0  # a point must be this far out to count as off the axes
OUTWARD = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}


def hidden_data(figure):
    """Return a sentence for each way in which the figure, as last drawn, hides data."""
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    legends = [ax.get_legend() for ax in panels if ax.get_legend()] + figure.legends
    faults = []
    for legend in legends:
        box = legend.get_window_extent()
        if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)):
            faults.append("a legend is cut off")
        if box.count_overlaps([each.get_window_extent() for each in legends if each is not legend]):
            faults.append("two legends overlap")
        faults += [fault for ax in panels for fault in under_legend(ax, box)]
    for ax in panels:
        faults += past_colour_bar(ax)
        faults += under_band(ax)
        if ax.get_aspect() == "auto":
            faults += off_the_axes(ax)
            faults += stray_arrows(ax)
    return faults


def pixels(points, transform):
    points = np.ma.filled(np.ma.asarray(points, float), np.nan).reshape(-1, 2)
    return transform.transform(np.clip(points, -1e30, 1e30))


def is_arrow(line):
    return line.get_label().startswith("_off")


def drawn(ax):
    """Yield the label, the pixels and the form ("dots", "line" or "area") of each thing drawn."""
    for line in ax.lines:
        joined = line.get_linestyle() != "None"
        if not is_arrow(line) and (joined or str(line.get_marker()).strip() not in ("None", "")):
            points = pixels(line.get_xydata(), line.get_transform())
            yield line.get_label(), points, "line" if joined else "dots"
    for each in ax.collections:
        if isinstance(each, PathCollection) and len(each.get_sizes()):
            yield each.get_label(), pixels(each.get_offsets(), each.get_offset_transform()), "dots"
        elif isinstance(each, PolyCollection | LineCollection):
            form = "area" if isinstance(each, PolyCollection) else "line"
            for path in each.get_paths():
                yield each.get_label(), pixels(path.vertices, each.get_transform()), form
    floor = ax.bbox.y0
    for patch in ax.patches:
        if isinstance(patch, StepPatch):
            heights, edges, _ = patch.get_data()
            tops = pixels(np.column_stack([edges[:-1] + np.diff(edges) / 2, heights]), ax.transData)
            yield patch.get_label(), tops[np.abs(tops[:, 1] - floor) > OFF_PX], "line"
        elif isinstance(patch, Rectangle) and patch.get_data_transform() is ax.transData:
            (x, _), foot = patch.get_center(), max(patch.get_y(), min(ax.get_ylim()))
            ends = [(x, foot), (x, patch.get_y() + patch.get_height())]
            yield "a bar", pixels(ends, ax.transData), "line"


def under_legend(ax, box):
    covered = Bbox.intersection(box, ax.bbox)
    if covered is None:
        return
    for label, points, form in drawn(ax):
        if form == "dots":
            hidden = covered.count_contains(points[~np.isnan(points).any(axis=1)])
        else:
            hidden = len(points) and Path(points).intersects_bbox(covered, filled=form == "area")
        if hidden:
            yield f"{label} lies under a legend"
    if shadings(ax):
        yield "a shading lies under a legend"


def arrows(ax, edge):
    """Return the pixels of the arrows that stand on this edge and point out through it."""
    found = [np.empty((0, 2))]
    for line in filter(is_arrow, ax.lines):
        tail, tip = line.get_marker().vertices[:2]
        if np.allclose(tip - tail, OUTWARD[edge]):
            tips = pixels(line.get_xydata(), line.get_transform())
            found.append(tips[np.abs(distance_out(ax, tips, edge)) < OFF_PX])
    return np.concatenate(found)


def distance_out(ax, points, edge):
    across = 0 if edge in ("left", "right") else 1
    from_middle = points[:, across] - (ax.bbox.min + ax.bbox.size / 2)[across]
    return from_middle * OUTWARD[edge][across] - ax.bbox.size[across] / 2


def off_the_axes(ax):
    tips = {edge: arrows(ax, edge) for edge in OUTWARD}
    for label, points, form in drawn(ax):
        if label.endswith(" at the start"):  # the grey curves were checked in the first picture
            continue
        if label.endswith(" interval"):
            continue
        points = points[~np.isnan(points).any(axis=1)]
        out = {edge: distance_out(ax, points, edge) > OFF_PX for edge in OUTWARD}
        past_corner = sum(out.values()) == 2
        for index in np.flatnonzero(sum(out.values())):
            edges = [edge for edge in OUTWARD if out[edge][index]]
            nearest = np.clip(points[index], ax.bbox.min, ax.bbox.max)
            gaps = np.abs(np.concatenate([tips[edge] for edge in edges]) - nearest) / ax.bbox.size
            # A line that ends past a corner is marked where it leaves, which may be far from there.
            reach = 1 if past_corner[index] and form != "dots" else NEAR
            if not (gaps.max(axis=1) <= reach).any():
                yield f"{label} is off the {edges[0]} with no arrow"
                break


def stray_arrows(ax):
    points = np.concatenate([np.empty((0, 2)), *(points for _, points, _ in drawn(ax))])
    for edge in OUTWARD:
        beyond = points[distance_out(ax, points, edge) > 0]
        on_edge = np.clip(beyond, ax.bbox.min, ax.bbox.max)
        for tip in arrows(ax, edge):
            if not (np.abs(on_edge - tip).max(axis=1) <= OFF_PX).any():
                yield f"an arrow on the {edge} stands for no point"


def shadings(ax):
    return [each for each in (*ax.images, *ax.collections) if each.get_array() is not None]


def past_colour_bar(ax):
    for shading in shadings(ax):
        if shading.colorbar is None:
            continue
        bar = shading.colorbar
        along = 1 if bar.orientation == "vertical" else 0
        outline = bar.outline.get_path().vertices[:, along]  # from 0 to 1, but for its points
        low, high = bar.ax.get_ylim() if along else bar.ax.get_xlim()
        values, slack = np.ma.compressed(shading.get_array()), 1e-6 * (high - low)
        if (values > high + slack).any() and outline.max() <= 1.001:
            yield f"{shading.get_label()} passes the top of its colour bar"
        if (values < low - slack).any() and outline.min() >= -0.001:
            yield f"{shading.get_label()} passes the bottom of its colour bar"


def under_band(ax):
    for band in ax.collections:
        if not isinstance(band, PolyCollection) or not (band.get_facecolor()[:, 3] == 1).any():
            continue
        areas = [Path(pixels(path.vertices, band.get_transform())) for path in band.get_paths()]
        for line in ax.lines:
            points = pixels(line.get_xydata(), line.get_transform())
            behind = line.get_zorder() < band.get_zorder()
            if behind and any(area.contains_points(points).any() for area in areas):
                yield f"{line.get_label()} lies under the band {band.get_label()}"
