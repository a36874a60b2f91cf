"""CDMA downlink power: how likely is a NodeB to run out of it?

To read the model, open `umtslib.paper.equations`. The public names are listed in `__init__.pyi`,
and each loads on first use.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
