"""The longer formulas behind the laws' `cdf`, `sf`, `pdf`, `logpdf` and `ppf`.

Drawing needs none of them. So samplers import this package alone, and each module loads when first named.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["counts", "gammas", "noncentral", "solving", "urns", "von_mises", "wald"]

if TYPE_CHECKING:
    from . import counts, gammas, noncentral, solving, urns, von_mises, wald
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        return importlib.import_module(f"{__name__}.{name}")
