"""Transfer learning for motor-imagery brain-computer interfaces."""

import lazy_loader

__version__ = "1.2.0"

# `__init__.pyi` lists the public names. Each is imported on first use, so that a workflow job or a
# command does not wait for scikit-learn and Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
