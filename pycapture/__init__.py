"""Capture-recapture estimates of population size.

The names in ``__init__.pyi`` are the public interface. Each loads on first use, so that a
command pays only for the libraries it needs.
"""

import lazy_loader

__version__ = "1.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
