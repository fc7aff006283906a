"""What an algorithm of one's own is made of: construction, the swap, evaluation and the archive."""

from mobdsp.kit.archive import Archive
from mobdsp.kit.declaring import algorithm, parameter
from mobdsp.kit.run import Batch, Run

__all__ = ["Archive", "Batch", "Run", "algorithm", "parameter"]
