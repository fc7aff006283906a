"""The parameters of Pareto simulated annealing, and the Pareto paper's presets."""

from dataclasses import dataclass
from typing import ClassVar

from mobdsp.archives.archive import ArchiveParams
from mobdsp.operators.swap import PAPER_SWAP, SwapParams
from mobdsp.runtime.errors import InputError
from mobdsp.runtime.params import setting

_MANUAL = PAPER_SWAP | {
    "population": 100,
    "initial_temperature": 1e-3,
    "final_temperature": 1e-7,
    "cooling": 0.99,
    "equilibrium": 10,
    "hard_weight": 1,
    "restart_after": 100,
    "restart_probability": 1,
    "restart_weights": False,
    "restart_tournament": 1,
    "weight_skew": 1,
    "drifters": 1,
    "shakes": 0,
    "targeted": 0,
}
_IRACE = _MANUAL | {
    "population": 172,
    "initial_temperature": 2e-3,
    "final_temperature": 1e-9,
    "cooling": 0.995,
    "equilibrium": 20,
    "hard_weight": 0.1,
    "block_length": 12,
    "multi_leg_weight": 13,
    "restart_after": 63,
    "restart_weights": True,
}


@dataclass(frozen=True, kw_only=True)
class PsaParams(SwapParams, ArchiveParams):
    """Parameters of Pareto simulated annealing. Temperatures are in the frame's units."""

    presets: ClassVar = {
        "basic": _MANUAL | {"restart_probability": 0},
        "manual": _MANUAL,
        "irace": _IRACE,
    }

    population: int = setting(
        16,
        "Number of walkers; at least one for each thread.",
        low=1,
        high=10_000,
        tune=(2, 200),
        log=True,
    )
    initial_temperature: float = setting(
        1e-3,
        "Temperature at the start and after reheating.",
        low=1e-300,
        tune=(1e-5, 1e-2),
        log=True,
    )
    final_temperature: float = setting(
        1e-6, "Below this, reheat.", low=1e-300, tune=(1e-9, 1e-5), log=True
    )
    cooling: float = setting(
        0.99, "Factor on the temperature at each cooling.", low=1e-6, high=1, tune=(0.9, 0.999)
    )
    equilibrium: int = setting(
        500, "Generations between coolings.", low=1, high=10**9, tune=(10, 2000), log=True
    )
    hard_weight: float = setting(
        1.0, "Cost of one minute of hard violation.", low=1e-12, tune=(1e-3, 1), log=True
    )
    restart_after: int = setting(
        1000,
        "Generations without adding to the archive after which a walker may restart.",
        low=1,
        high=10**9,
        tune=(20, 20_000),
        log=True,
    )
    restart_probability: float = setting(
        1.0, "Probability that it then restarts from the archive.", high=1, tune=(0, 1)
    )
    restart_weights: bool = setting(True, "Whether a restart draws new weights.", tune=True)
    restart_tournament: int = setting(
        256,
        "A restart takes the best, by the walker's weights, of up to this many archive members.",
        low=1,
        high=10_000,
        tune=(1, 2000),
        log=True,
    )
    targeted: float = setting(
        0.8,
        "Share of restarts that aim at a target on the front's surface, once the archive is full "
        "or has 10,000 schedules; until then, far less.",
        high=1,
        tune=(0, 1),
    )
    shakes: float = setting(
        0.9,
        "Share of the other restarts that shake any member: ten times as hot as the initial "
        "temperature, for a twentieth of `restart_after` or until they add to the archive.",
        high=1,
        tune=(0, 1),
    )
    weight_skew: float = setting(
        5.0,
        "Weights are uniform numbers to a random power from 1 to this; more favours the extremes.",
        low=1,
        high=10,
        tune=(1, 8),
    )
    drifters: float = setting(
        0.25,
        "Share of walkers that accept any move that adds to the archive, however far uphill.",
        high=1,
        tune=(0, 1),
    )
    repulsion: float = setting(
        1.0,
        "Factor that turns weights away from the nearest walker at each cooling; 1 is off.",
        low=1,
        high=100,
        tune=(1, 1.2),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.final_temperature > self.initial_temperature:
            raise InputError("final_temperature must not exceed initial_temperature.")
