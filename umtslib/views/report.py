"""The words, tables and figures of a report on a network, which `umtslib.planning` makes."""

from umtslib.planning.report import *  # noqa: F403
from umtslib.planning.report import __all__  # noqa: F401
