"""Everything that touches R.

Each name loads on first use. R imports this package too, and rpy2 would start a second R there.
"""

import lazy_loader

from rbridge.runtime import load_cpp_library_first as _load_cpp_library_first

_load_cpp_library_first()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
