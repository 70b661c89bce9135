"""SPARQL's operators and functions on single terms: the complete and exact reference for the kernels.

Throughout, None stands for a SPARQL error.
"""

from .arithmetic import average, total
from .comparison import effective_boolean, order_key
from .environment import Environment
from .floats import double_text, float_text
from .functions import VOLATILE, apply, is_known
from .matching import matcher

__all__ = [
    "VOLATILE",
    "Environment",
    "apply",
    "average",
    "double_text",
    "effective_boolean",
    "float_text",
    "is_known",
    "matcher",
    "order_key",
    "total",
]
