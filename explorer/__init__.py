"""Inference in incomplete economic models.

The names in `__all__`, which `__init__.pyi` lists, are the public interface. Every submodule, and
every attribute that starts with an underscore, is private. A name loads on first use, so Panel and
HoloViews stay out of programs that never plot.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
