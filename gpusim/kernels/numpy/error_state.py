"""`np.errstate`. Compiled code never warns of a float's error, so there is nothing to switch off."""

from typing import Any

from gpusim.kernels.intrinsics import Record, refuse


class ErrorState(Record):
    noun = "an errstate"
    interchangeable = True
    public = ()

    def __init__(
        self, *, all: Any = None, divide: Any = None, over: Any = None, under: Any = None, invalid: Any = None
    ) -> None:
        for mode in (all, divide, over, under, invalid):
            if mode is not None and mode != "ignore" and mode != "warn":
                refuse("errstate() takes only 'ignore' and 'warn' in compiled code; test with np.isfinite")

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: Any) -> None:
        pass
