"""The parts of ``umtslib homework`` and ``umtslib mark``."""
