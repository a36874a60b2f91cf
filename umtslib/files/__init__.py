"""Readers and writers. pandas, pyproj and openpyxl load only when one is called."""

from umtslib.files.network import read_network
from umtslib.files.results import write_results
from umtslib.files.saved import read_scenario, write_scenario

__all__ = ["read_network", "read_scenario", "write_results", "write_scenario"]
