"""The paper's two scenarios, and its claims as checks."""

from umtslib.paper.scenarios import RECONSTRUCTION_SEEDS, scenario_1, scenario_2

__all__ = ["RECONSTRUCTION_SEEDS", "scenario_1", "scenario_2"]
