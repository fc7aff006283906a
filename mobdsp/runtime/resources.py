"""What a search works with: its time, its threads and its random numbers."""

from typing import NamedTuple

import numpy as np

from mobdsp.runtime.budget import Budget
from mobdsp.runtime.team import Team


class Resources(NamedTuple):
    budget: Budget
    team: Team
    rng: np.random.Generator
