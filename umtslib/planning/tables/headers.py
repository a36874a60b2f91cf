"""The meaning of a table's columns, judged by their names. All readers use this vocabulary.

A name is understood if it is a role's plain name, or if it consists only of the role's words and of
words that may accompany them. So "Base antenna height" and "Antennenhöhe" are heights, but "Height
above sea" has no role. A coordinate is the exception: its name only has to contain its word, as in
"x_l93".
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

Columns = Mapping[str, str | int | None]

PAIRS = ("lat_lon", "lon_lat", "x_y")
POSITION_ROLES = ("lon", "lat", "x", "y", *PAIRS)
_POWERS = ("max_power", "common_power", "pilot_power", "erp", "eirp")
POWER_ROLES = tuple(f"{power}_{unit}" for power in _POWERS for unit in ("w", "dbm"))
CELL_ROLES = (
    *("gain_dbi", "height_m", "tilt_deg", "beamwidth_deg", "active", "omni", "traffic"),
    *POWER_ROLES,
)
SITE_ROLES = (*POSITION_ROLES, "name", "id", "azimuth", *CELL_ROLES)
TRAFFIC_ROLES = (*POSITION_ROLES, "value")

OPENCELLID = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat"),
    *("range", "samples", "changeable", "created", "updated", "averageSignal"),
)


class Names(NamedTuple):
    """The names of a role, without case, accents or punctuation, and separated by spaces.

    `plain` holds whole names, in groups that are separated by |. Earlier groups take priority. Any
    other name must contain one of the `words`. The rest of that name may contain only numbers and
    words from `beside` or from `_ANYWHERE`.
    """

    plain: str = ""
    words: str = ""
    beside: str = ""


def _joined(firsts: str, seconds: str) -> str:
    """Return every word of `firsts` followed by every word of `seconds`."""
    return " ".join(a + b for a in firsts.split() for b in seconds.split())


_LON = "lon long lng longitude"
_LAT = "lat latitude"
_POWER_NAMES = {
    "max_power": "maxpower maximumpower maxtxpower pmax",
    "common_power": "commonpower commonchannelpower",
    "pilot_power": "pilot pilotpower pilotpwr cpich cpichpower cpichpwr pcpich pcpichpower "
    "primarycpichpower",
    "erp": "erp maxerp",
    "eirp": "eirp maxeirp pire",
}
_ANYWHERE = (
    "antenna antennas antenne antennen antena anteny ant aerial cell sector secteur sektor site "
    "station base bs bts nodeb tx transmit transmitter transmitting main current actual nominal "
    "dantenne lantenne value effective planned design umts wcdma 3g mhz rf"
)
_FILLERS = "of the in de la del della der da du"  # only as words apart, unlike the in of inactive
_ANGLE = "angle winkel beam deg degree degrees degres grad grados graus rad radians gon"
_USERS = "traffic trafic trafico traffico verkehr verkeer erlang erlangs"
_COUNTED = (
    "total mean average avg peak busy hour bh daily weekly voice speech voix voz sprach cs dl "
    "downlink carried offered measured estimate estimated expected demand intensity erl "
    "merl merlang"
)
VOCABULARY = {
    "lon": Names(
        f"{_LON} longitud longitudine lange laenge langengrad laengengrad lengtegraad", _LON
    ),
    "lat": Names(f"{_LAT} latitud latitudine breite breitengrad breedtegraad", _LAT),
    "x": Names("x easting eastings east rechtswert xcoord xcoordinate coordx posx", "x easting"),
    "y": Names("y northing northings north hochwert ycoord ycoordinate coordy posy", "y northing"),
    "lat_lon": Names(_joined(_LAT, _LON) + " geopoint2d"),
    "lon_lat": Names(_joined(_LON, _LAT)),
    "x_y": Names("xy wkt geometry geom"),
    "pair": Names(
        "coordinates coordinate coords coordonnees koordinaten gps geopoint position location"
    ),
    "name": Names(
        "cellname sectorname | name nom nombre | transmitter transmittername "
        "| nodeb nodebname | sitename stationname label"
    ),
    "id": Names("cellid ecellid eci cid ci cell | id | siteid site station standort"),
    "azimuth": Names(
        "azimuth azimuths azimut azimuts azimute azymut azim azi az "
        "| bearing direction dir orientation heading",
        "azimuth azimuths azimut azim bearing",
        f"{_ANGLE} true tn grid north from clockwise lobe boresight pointing max radiation "
        "horizontal mechanical aer nb",
    ),
    "gain_dbi": Names(
        _joined("antennagain antgain gain", "dbi db dbd") + " antennagain antgain gain",
        "gain gewinn winst ganancia ganho guadagno zysk",
        "db dbi dbd max maximum peak boresight isotropic net energetyczny dl downlink",
    ),
    "height_m": Names(
        _joined("antennaheight antheight antennaht antht", "agl aboveground")
        + " antennaheight antheight antennaht antht heightagl heightaboveground | height",
        "height antennaht antht hauteur hohe hoehe altura altezza hoogte wysokosc",
        "agl aboveground abovegroundlevel ubergrund sol npt mast pole rad radiation centre center "
        "line mounting montage zawieszenia installation m cm ft feet metres meters",
    ),
    "tilt_deg": Names(
        "totaltilt totaldowntilt",
        "tilt neigung neigungs inclinaison inclinacion pochylenie mdt edt ret",
        f"{_ANGLE} down total fixed vertical additional remote m mech mechanical mecanique "
        "mecanico mechanischer e el elec electrical electrique electrico elektrischer",
    ),
    "beamwidth_deg": Names(
        "horizontalbeamwidth hbeamwidth hbw | beamwidth",
        "beamwidth hpbw",
        f"{_ANGLE} h hor horiz horizontal az azimuth halfpower db",
    ),
    "active": Names(
        "active isactive enabled onair inservice activo actif aktiv aktive actief",
        "status statut etat estado state",
        "is flag admin administrative oper operating operation operational licence license",
    ),
    "omni": Names(
        "omni isomni omnidirectional",
        "omni omnidirectional nondirectional directional",
        "is flag ind indicator type",
    ),
    "traffic": Names(
        "trafficerl trafficerlang trafficerlangs erlang erlangs erl | users meanusers",
        f"{_USERS} erl users",
        _COUNTED,
    ),
    "value": Names(
        "users meanusers traffic erlang erlangs erl demand subscribers population pop "
        "persons people inhabitants einwohner density populationdensity popdensity "
        "| value weight count",
        f"{_USERS} users population people persons density",
        f"{_COUNTED} volume pop user active connected simultaneous resident daytime census n num "
        "number count per km sq square mi mile ha hectare",
    ),
    **{
        f"{power}_w": Names(f"{_joined(names, 'w watt watts')} | {_joined(names, 'mw kw')}")
        for power, names in _POWER_NAMES.items()
    },
    **{
        f"{power}_dbm": Names(_joined(names, "dbm"), _joined(names, "dbw"))
        for power, names in _POWER_NAMES.items()
    },
    # The rest have no role, but may raise a question.
    "power": Names(
        "pmax",
        "power pwr leistung puissance potencia potenza vermogen moc",
        "max maximum total output transmission dl downlink carrier pa rated sende emission",
    ),
    "time": Names(
        words="date day hour time timestamp period week month datum stunde heure fecha hora",
        beside="start result measurement busy",
    ),
    "sector": Names(
        words="sector sectors secteur secteurs sektor sektoren sec",
        beside="id no nr num number count index n nb",
    ),
    "end_date": Names(
        words="end ended expiry expires expiration validto validuntil dateto closed closure "
        "shutdown switchoff switchedoff offair decommission decommissioned decommissioning "
        "dismantled removed removal termination terminated stop cancellation cancelled "
        "fin ende abschalt gultigbis",
        beside="date datum fecha year on at service operation validity licence license",
    ),
    "on_air": Names(
        "inuse inoperation enservice",
        "active activity enabled onair inservice operational live radiating betrieb zustand stan",
        "is flag",
    ),
    "inactive": Names(
        words="inactive deactivated disabled barred locked blocked offair decommissioned planned",
        beside="is flag",
    ),
    "direction": Names(
        words="direction dir az orientation heading richtung richting kierunek acimut sector "
        "s sec alpha beta gamma",
        beside=f"{_ANGLE} haupt strahl abstrahl hoofd straal",
    ),
    "countries": Names("mcc"),
    "operators": Names(
        "net netz network op siec",
        "mnc plmn mno operator operateur operador operadora operatore betreiber anbieter provider "
        "licensee licencee exploitant titular operaattori operatør tenant owner holder company "
        "brand eigentumer inhaber firma unternehmen proprietaire propietario empresa eigenaar",
        "name nom nazwa code id network netz mobile licence license short service",
    ),
    "radios": Names(
        "system standard",
        "radio rat tech techno technology technologie tecnologia technik generation",
        "type access network",
    ),
    "carriers": Names(
        words="arfcn uarfcn earfcn carrier channel kanal freq frequency frequence frequenz "
        "frequencia frecuencia czestotliwosc band bande banda pasmo porteuse portadora",
        beside="dl downlink centre center number no id mhz ghz khz",
    ),
}
_UNITS = {
    **dict.fromkeys(["ft", "feet"], "ft"),
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], "m"),
    **dict.fromkeys(["km", "kilometre", "kilometres", "kilometer", "kilometers"], "km"),
    **dict.fromkeys(["deg", "degree", "degrees", "dd", "wgs84"], "deg"),
    **dict.fromkeys(["rad", "radians"], "rad"),
}


@lru_cache(10_000)  # the search for a header asks again and again
def words(name: str) -> tuple[str, ...]:
    """Split a column name into lower-case words without accents."""
    name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def key(name: str) -> str:
    """Return a column's name as one word, without a unit of length or angle."""
    parts = words(name)
    return "".join(parts[:-1] if parts and parts[-1] in _UNITS else parts)


def unit(name: str) -> str | None:
    """Return 'm', 'km', 'ft', 'deg' or 'rad' if a column name ends in that unit."""
    return _UNITS.get("".join(words(name)[-1:]))


def named(header: Sequence[str], name: object) -> list[int]:
    """Return the columns that a user means by `name`, or by a number that counts from 1."""
    # As it is typed, and then without regard to case, accents and punctuation.
    for spell in (str, lambda text: "".join(words(text))):
        found = [i for i, cell in enumerate(header) if cell and spell(cell) == spell(str(name))]
        if found:
            return found
    return [i for i in range(len(header)) if str(i + 1) == str(name)]


def candidates(header: Sequence[str], role: str, chosen: Columns) -> list[int]:
    """Return the columns that best match a role. A user's choice takes priority."""
    if role in chosen:
        return [] if chosen[role] in (None, "") else named(header, chosen[role])
    keys = [key(name) for name in header]
    for group in VOCABULARY[role].plain.split("|"):
        if found := [i for i, each in enumerate(keys) if each in group.split()]:
            return found
    if role in PAIRS[:2]:  # "Position (lat, lon)"
        return [i for i, name in enumerate(header) if is_plain("".join(words(name)[-2:]), role)]
    if role in ("max_power_w", "max_power_dbm"):  # a power of no special kind, as "TX power (dBm)"
        own_unit = "dbm|dbw" if role.endswith("dbm") else "[mk]?w|watts?"
        bare = (re.fullmatch(f"(.+?)({own_unit})", each) for each in keys)
        if found := [i for i, name in enumerate(bare) if name and is_understood(name[1], "power")]:
            return found
    if role in POSITION_ROLES:
        found = [i for i, name in enumerate(header) if mentions(name, role)]
        return [i for i in found if "rx" not in words(header[i])] or found
    return [i for i, name in enumerate(header) if is_understood(name, role)]


def mentions(name: str, role: str) -> bool:
    """Say whether a name has a role's word in it, whatever else it has."""
    return any(word in VOCABULARY[role].words.split() for word in words(name))


def is_plain(name: str, role: str) -> bool:
    """Say whether a name is one of a role's plain ones, which can mean nothing else."""
    return key(name) in VOCABULARY[role].plain.replace("|", " ").split()


def is_understood(name: str, role: str) -> bool:
    """Say whether a name is a role's. Its words may be run together, as in ANTENNAHEIGHT."""
    telling = " ".join(word for word in words(name) if word not in _FILLERS.split())
    return is_plain(name, role) or bool(_compounds(role).fullmatch(key(telling)))


@cache
def _compounds(role: str) -> re.Pattern[str]:
    """Return the pattern of the names that can be made from a role's words."""
    _, own, beside = VOCABULARY[role]
    own_word = "|".join(own.split()) or "(?!)"
    any_word = "|".join([*own.split(), *beside.split(), *_ANYWHERE.split(), r"u?\d"])
    return re.compile(f"({any_word}){{0,8}}({own_word})({any_word}){{0,8}}")


def position_roles(header: Sequence[str], chosen: Columns) -> list[tuple[str, ...]]:
    """Return the ways in which this header gives positions, the likeliest first."""
    ways = [("lon", "lat"), ("x", "y"), *((role,) for role in (*PAIRS, "pair"))]
    ways = [way for way in ways if any(chosen.get(role) for role in way)] or ways
    found = []
    for way in ways:
        columns = [candidates(header, role, chosen) for role in way]
        if all(columns) and (len(way) == 1 or columns[0] != columns[1]):
            found.append(way)
    return found
