"""Lubrication-corrected Brownian dynamics of driven colloids above a wall."""

import lazy_loader

# Lazily, so that the command can take charge of Ctrl-C before the slow libraries load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
