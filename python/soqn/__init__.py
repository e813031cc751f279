"""Semi-open queueing networks: how many robots, agents or beds does a system need?

>>> import soqn
>>> model = soqn.example("rmfs")
>>> round(model.set(fleet=25).eval(method="lc")["pool.size"].value)
25
>>> model.size(require="turnover <= 120s").best.at
{'pool.size': 22}

Times are in seconds and rates are per second, in every result.
"""

from ._errors import Diagnostic, Label, ModelError, ModelWarning, RequestError
from ._fit import Fit, fit
from ._magic import load_ipython_extension, register_if_in_ipython
from ._model import Model, Param
from ._native import VERSION
from ._results import Figure, Result
from ._studies import Comparison, Found, Point, Sizing
from ._text import Document
from ._tools import check, example, examples, explain, fmt, import_jmt, load, parse

__version__: str = VERSION

__all__ = [
    "Comparison",
    "Diagnostic",
    "Document",
    "Figure",
    "Fit",
    "Found",
    "Label",
    "Model",
    "ModelError",
    "ModelWarning",
    "Param",
    "Point",
    "RequestError",
    "Result",
    "Sizing",
    "check",
    "example",
    "examples",
    "explain",
    "fit",
    "fmt",
    "import_jmt",
    "load",
    "load_ipython_extension",
    "parse",
]

register_if_in_ipython()
