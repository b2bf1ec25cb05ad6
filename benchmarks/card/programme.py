"""What is run on a card, and the small sizes at which the emulator rehearses the same."""

import sys
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Programme:
    is_rehearsal: bool = False
    cases: tuple = (
        *("x-wide/X-n303-k21", "x-wide/X-n351-k40", "x-wide/X-n411-k19"),
        *("x-wide/X-n469-k138", "x-wide/X-n573-k30", "x-wide/X-n685-k75"),
        *("ortec/ORTEC-n312-k18", "ortec/ORTEC-n504-k40", "mixed-fleet/X303-FSMFD"),
        *("belgium/Leuven2", "belgium/Antwerp1"),
    )
    limits: tuple = (2.0, 10.0)
    seeds: tuple = (1, 2, 3)
    budget_share: float = 1.0  # of the usual budget, which one thread gets too
    parameters: dict = field(default_factory=dict)  # of the default algorithm
    papers_case: str = "x-wide/X-n303-k21"
    ant_customers: int = 1000
    parity_steps: int = 2000


REHEARSAL = Programme(
    is_rehearsal=True,
    cases=("cmt/CMT1", "solomon/RC201", "mixed-fleet/X101-FSMFD"),
    limits=(0.5,),
    seeds=(1,),
    budget_share=0.05,
    parameters={"ants": 2, "steps": 5},
    papers_case="cmt/CMT1",
    ant_customers=12,
    parity_steps=20,
)


def emulate_a_card():
    """Put the emulator in the place of CuPy for the rest of this process."""
    from gpuaco.cuda import rates
    from tests.emulator.fake_cupy import FakeCupy

    sys.modules["cupy"] = FakeCupy(order=2, multiprocessors=2)
    rates.CUSTOMERS, rates.STEPS, rates.SECONDS = 20, 64, 0
