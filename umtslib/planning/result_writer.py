"""Results for each NodeB, written as CSV or GeoJSON in the user's coordinates."""

import json
import math
from typing import Any

import numpy as np

from umtslib.errors import InputError
from umtslib.network import Scenario, Sites, checks
from umtslib.planning.geo.coordinates import PLAIN, WGS84, convert, in_degrees
from umtslib.reading import FilePath, as_path
from umtslib.saving import spreadsheet_csv, spreadsheet_encoding, write_whole

_OTHER_NODEBS = "These results belong to other NodeBs than those of the scenario."


def write_results(path: FilePath, scenario: Scenario, columns: Any) -> None:
    """Write one row for each NodeB: its name, position, azimuth and results.

    Parameters
    ----------
    path
        A ``.csv`` file gets positions in the coordinates of the sites file, and a ``.geojson``
        file gets WGS84. An existing file is replaced only after the new file is complete.
    scenario : Scenario
    columns : result or dict
        A solver's result for this scenario, or a dict of column names and arrays of shape (L,).

    Examples
    --------
    >>> network = umtslib.hexagonal(tiers=1)
    >>> umtslib.write_results("results.csv", network, umtslib.state(network))
    """
    path = as_path(path)
    checks.instance("scenario", scenario, Scenario)
    sites = scenario.sites
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".geojson"):
        raise InputError(f"Cannot write {path.name}: its name must end in .csv or .geojson.")
    results = _results(columns, sites)
    own: dict[str, list[Any]] = {"name": list(sites.names), **_positions(sites)}
    if sites.azimuth_deg is not None:
        own["azimuth_deg"] = sites.azimuth_deg.tolist()
    for name in own.keys() & results.keys():
        if not np.array_equal(own[name], results[name], equal_nan=name != "name"):
            raise InputError(
                f"The column {name!r} is written from the scenario. Give your column another name."
            )
    table = own | results
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    if suffix == ".geojson":
        write_whole(path.parent, {path.name: _geojson(rows, sites)})
    else:
        text = _csv(list(table), rows)
        write_whole(path.parent, {path.name: text}, spreadsheet_encoding(text))


def _results(result: Any, sites: Sites) -> dict[str, list[Any]]:
    """Return the columns of a result, each in the order of the sites."""
    results = {}
    for name, values in _columns(result, sites).items():
        if (shape := np.asarray(values, dtype=object).shape) != (len(sites),):
            raise InputError(
                f"Column {name!r} must have one value per NodeB ({len(sites)}); "
                f"its shape is {shape}."
            )
        if hasattr(values, "iloc"):  # a pandas column, perhaps sorted by outage
            if set(values.index) == set(sites.names):
                values = values.loc[list(sites.names)]
            elif values.index.name == "nodeb":
                raise InputError(_OTHER_NODEBS)
        results[str(name)] = [v.item() if isinstance(v, np.generic) else v for v in values]
    return results


def _columns(result: Any, sites: Sites) -> Any:
    """Return a result as a dict or a pandas table."""
    if not hasattr(result, "items") and tuple(getattr(result, "names", sites.names)) != sites.names:
        raise InputError(_OTHER_NODEBS)
    if hasattr(result, "_asdict"):  # a named tuple, as from `paper.equations`
        return result._asdict()
    if hasattr(result, "to_frame"):
        table = result.to_frame()
        if len(table) != len(sites):
            raise InputError(
                f"The file needs one row per NodeB ({len(sites)}), but this "
                f"{type(result).__name__} has {len(table)}. Write it with "
                ".to_frame().to_csv(path) instead."
            )
        if hasattr(result, "doubtful"):  # one mark may stand for a whole result
            table = table.assign(doubtful=np.broadcast_to(result.doubtful, len(table)))
        result = table
    if not hasattr(result, "items"):
        raise InputError("columns must be a solver's result, or a dict with one array per column.")
    if hasattr(result, "set_index") and "nodeb" in result:  # as in the table of a sweep
        result = result.set_index(result["nodeb"].astype(str))
    return result


def _positions(sites: Sites, crs: str | None = None) -> dict[str, list[float]]:
    """Return the two position columns, in `crs` or else the sites' own coordinates."""
    crs = crs or sites.source_crs or (WGS84 if sites.crs else "km")
    # Each is rounded to a tenth of a millimetre or finer, which hides the conversion's error.
    if sites.crs is None or crs in PLAIN:
        unit = "m" if crs == "m" else "km"
        names = f"x_{unit}", f"y_{unit}"
        xy = (sites.xy_km * PLAIN[unit]).round(7)
    elif in_degrees(crs):
        names = "lon", "lat"
        xy = convert(sites.xy_km, sites.crs, crs).round(9)
    else:
        names = "x", "y"
        xy = convert(sites.xy_km, sites.crs, crs).round(4)
    xy = xy + 0.0  # which turns -0.0 into 0.0
    return dict(zip(names, xy.T.tolist(), strict=True))


def _known(value: Any) -> Any:
    """Return a value that JSON can hold: None for NaN and infinities."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)


def _csv(header: list[str], rows: list[dict[str, Any]]) -> str:
    lines = [header, *(row.values() for row in rows)]
    return spreadsheet_csv(map(_csv_cell, line) for line in lines)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return _known(value)


def _geojson(rows: list[dict[str, Any]], sites: Sites) -> str:
    # GeoJSON positions are WGS84 by definition, so a network with no place on Earth has none.
    points: list[Any] = [None] * len(rows)
    if sites.crs is not None:
        pairs = zip(*_positions(sites, WGS84).values(), strict=True)
        points = [{"type": "Point", "coordinates": pair} for pair in pairs]
    features = (
        {"type": "Feature", "geometry": point, "properties": {k: _known(v) for k, v in row.items()}}
        for point, row in zip(points, rows, strict=True)
    )
    lines = ",\n".join(json.dumps(f, ensure_ascii=False, allow_nan=False) for f in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
