"""Proved stability bounds for slotted ALOHA and interfering queues.

The public names are those in `__init__.pyi`. Each loads on first use, which keeps the command's start-up short.
"""

import lazy_loader as _lazy_loader

from queuebound.shadowing import require_own_packages as _require_own_packages

_require_own_packages()

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
