"""The type annotation for a numpy array of any shape and any type of element."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
