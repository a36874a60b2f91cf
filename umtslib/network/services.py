"""The services that users request: their bit rates, Eb/N0 targets and codes."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from umtslib.errors import InputError, Message, Option
from umtslib.network import checks, size_limits

TREE = 256  # the units in a NodeB's code tree; one unit is a code of spreading factor 256
EBN0_RANGE_DB = (-30, 40)

# The spreading factor for bit rates up to each limit in kbps, as in 3GPP TS 25.101, annex A.3.
_USUAL_FACTORS = {12.2: 128, 64: 32, 144: 16, 384: 8}
_SMALLEST_FACTOR, _LARGEST_FACTOR = 4, 512  # on the UMTS downlink
_SHARE_ROUNDING = 1e-6  # the sum of the shares may differ from 1 by this much


@dataclass(frozen=True)
class Service:
    """One kind of connection.

    Parameters
    ----------
    name : str
    bit_rate_kbps : float
        The bit rate, which the paper calls R_s.
    ebn0_db : float
        The Eb/N0 target that power control maintains.
    share : float
        The probability that a user has this service. The shares in a scenario sum to 1.
    activity : float
        The probability that a user of this service is active. An active user has its full load,
        and an inactive user needs no power.
    spreading_factor : int, optional
        The spreading factor of the service's code: a power of 2, up to 512. The default is 128, 32,
        16 and 8 for bit rates up to 12.2, 64, 144 and 384 kbps, and 4 for higher rates. Only
        `code_blocking` uses it.

    Examples
    --------
    >>> voice = umtslib.Service("voice", 12.2, ebn0_db=5.5, share=1, activity=0.65)
    >>> print(umtslib.hexagonal(services=[voice]).omega.round(4))
    [0.0112]
    """

    name: str
    bit_rate_kbps: float
    ebn0_db: float
    share: float
    activity: float = 1.0
    _: KW_ONLY
    spreading_factor: int | None = None

    def __post_init__(self) -> None:
        checks.instance(checks.field_of("Service", "name"), self.name, str)
        ranges = {
            "bit_rate_kbps": (0.01, 1e5),
            "ebn0_db": EBN0_RANGE_DB,
            "share": (0, 1),
            "activity": (0, 1),
        }
        whose = f" of service {self.name!r}"
        for field, (low, high) in ranges.items():
            value = checks.number(field, getattr(self, field), low, high, gloss=whose)
            checks.store(self, **{field: value})
        if self.spreading_factor is not None:
            factor = checks.whole("spreading_factor", self.spreading_factor, 1)
            if _LARGEST_FACTOR % factor:
                wrong = f" must be a power of 2, up to {_LARGEST_FACTOR}, not {factor}."
                raise InputError(Option("spreading_factor"), wrong)
            checks.store(self, spreading_factor=factor)

    @property
    def code_factor(self) -> int:
        """The `spreading_factor` if it was given, and otherwise the usual one for the bit rate."""
        if self.spreading_factor is not None:
            return self.spreading_factor
        for kbps, factor in _USUAL_FACTORS.items():
            if self.bit_rate_kbps <= kbps:
                return factor
        return _SMALLEST_FACTOR


PAPER_SERVICES = (Service("12.2 kbps", 12.2, 5.5, 0.5), Service("64 kbps", 64.0, 4.0, 0.5))


def listed(services: Iterable[Service]) -> list[Service]:
    """Return the services as a list, having checked that each is a `Service`."""
    if not isinstance(services, Iterable):
        raise InputError(Option("services"), f" must be a list of Service, not {services!r}.")
    mix = list(services)
    advice = Message("Merge similar ", Option("services", mark=""), ".")
    size_limits.refuse_above(len(mix), size_limits.MAX_SERVICES, "services", advice)
    for service in mix:
        checks.instance(checks.field_of("Each of", "services"), service, Service)
    return mix


def checked_mix(services: Iterable[Service]) -> tuple[Service, ...]:
    """Return the services as a tuple, having checked that their shares sum to 1."""
    mix = tuple(listed(services))
    total = sum(service.share for service in mix)
    if abs(total - 1) > _SHARE_ROUNDING:
        raise InputError(
            "The shares of the ",
            Option("services", mark=""),
            f" must sum to 1, but they sum to {total:.7g}.",
        )
    return mix
