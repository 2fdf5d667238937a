"""The program of every job: ``python launch.py SCRIPT --settings FILE --output FILE --log FILE``.

It loads this copy of the package from its folder alone. Putting that folder's parent on the path
would let the libraries installed beside it leak into a conda environment.
"""

import importlib
import importlib.util
import os
import sys

if __name__ == "__main__":
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [folder for folder in sys.path if folder != here]
    spec = importlib.util.spec_from_file_location("eegtransfer", f"{here}/__init__.py")
    assert spec and spec.loader
    sys.modules["eegtransfer"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["eegtransfer"])
    sys.exit(importlib.import_module("eegtransfer.job").run_job())
