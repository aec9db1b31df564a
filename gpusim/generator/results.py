"""All that each family of `Generator`'s methods can return.

`tools/write_stub.py` splits each into the overloads of `public.pyi`, which say what one call returns.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpusim.runtime.hints import CudaArray, FloatArray, IntArray

Floats: TypeAlias = float | NDArray[np.floating] | CudaArray
Counts: TypeAlias = int | IntArray | CudaArray
IntegersOfDtype: TypeAlias = np.integer | np.bool_ | NDArray[np.integer | np.bool_] | CudaArray
Words: TypeAlias = np.unsignedinteger | NDArray[np.unsignedinteger] | CudaArray
FloatVectors: TypeAlias = FloatArray | CudaArray
CountVectors: TypeAlias = IntArray | CudaArray
Rearranged: TypeAlias = NDArray[Any]
# Laws and populations may hold any objects.
DrawsOfLaw: TypeAlias = object
Picks: TypeAlias = object
