"""One chain of the annealing kernel, launch by launch, on its twin in numba."""

import time

from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.chain import new_chain
from gpuaco.search.annealing.rounds import new_round, take_rounds
from gpuaco.search.model import with_rules
from gpuaco.search.routes import new_routes
from gpuaco.search.tours import load_tour


class TwinChain:
    def __init__(self, start):
        self._start, self.model = start, start.model
        self.routes = new_routes(start.model, *start.prices)
        self.chain = new_chain(start.model, start.key, start.centres)
        self.chain.progress["best_cost"] = start.best_cost
        load_tour(start.model, self.routes, start.tour)

    def launch(self, stages, first_round, end_round, warps):
        """Count its steps and its changes, found and kept, and time it on this CPU."""
        model, work, before = self.model, new_round(warps), self.chain.progress["step"][0]
        run = _with_any_rules if model.timed or model.ordered else _plain
        arguments = self.routes, self.chain, work, self._start.step, stages, first_round, end_round
        started = time.thread_time()
        run(model, *arguments)
        seconds = time.thread_time() - started
        found, kept = work.tally.item()
        steps = int(self.chain.progress["step"][0] - before)
        return {"steps": steps, "found": found, "kept": kept, "seconds": seconds}


@compiled
def _with_any_rules(model, *arguments):
    take_rounds(model, *arguments)


@compiled
def _plain(model, *arguments):
    """As quick as the CPU's own chain, whose step is the model's unit of time."""
    take_rounds(with_rules(model, False, False, False, False), *arguments)
