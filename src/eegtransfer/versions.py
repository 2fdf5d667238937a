"""The versions that a result was computed with."""

import platform
import sys

_LIBRARIES = (
    *("eegtransfer", "numpy", "scipy", "h5py", "sklearn", "pyriemann", "clarabel"),
    *("mne", "pymatreader", "moabb", "pandas", "matplotlib", "seaborn"),
)


def loaded_versions() -> dict[str, str]:
    """Of the libraries that this process has imported, which are the ones that it used."""
    modules = {name: sys.modules[name] for name in _LIBRARIES if name in sys.modules}
    versions = {name: str(getattr(module, "__version__", "?")) for name, module in modules.items()}
    return {"python": platform.python_version(), **versions}
