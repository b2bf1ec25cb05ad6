"""The annealing kernel: which variant a model needs, and how many warps a chain has room for."""

from typing import NamedTuple, Protocol

from gpuaco.cuda.gpu import Gpu, kernel_source
from gpuaco.search.annealing.step_parameters import StepParameters

WORD = 16  # bytes that a lane copies at once
MOST_WARPS = 16  # in a block
_ONE_PASS_WIDTH = 11  # two places a neighbour, and three in each of three ruined routes, fit a warp


class Rules(Protocol):
    """What a dense model and a sparse one both say of their rules."""

    @property
    def timed(self) -> bool: ...

    @property
    def windows(self) -> bool: ...

    @property
    def needs_segments(self) -> bool: ...

    @property
    def kinds(self) -> int: ...


class Variant(NamedTuple):
    """Each is compiled on its own, so that a problem pays only for the rules that it has."""

    timed: bool
    windows: bool
    segments: bool
    wide: bool  # loads and times take 64 bits, and plans may lie in global memory
    fleet: bool = False  # it is always timed and wide, and has segments

    @property
    def name(self) -> str:
        flags = [flag for flag, is_set in zip(self._fields, self, strict=True) if is_set]
        return " ".join(["anneal", *flags])

    @property
    def source(self) -> str:
        flags = ", ".join(f"{flag.upper()} = {on:d}" for flag, on in self._asdict().items())
        number = "long long" if self.wide else "int"
        return f"constexpr bool {flags};\ntypedef {number} Number;\n{kernel_source('anneal.cu')}"

    @property
    def most_warps(self) -> int:
        """The larger variants need more registers for each thread, as in kernels/anneal.cu."""
        if self.fleet and not self.windows:
            return MOST_WARPS
        return MOST_WARPS - 4 * self.wide - 4 * (self.windows and self.segments)

    def workspace_words(self, customers: int, fleet_size: int, warps: int) -> int:
        """The best plan's successors, the plan, and each warp's copy, as in kernels/plan.cuh."""
        nodes, number = node_count(customers, fleet_size), 8 if self.wide else 4
        plan = _words(8 * nodes) + fleet_size * (_words(4 * number) + self.timed + 2 * self.fleet)
        if self.windows:
            plan += _words(2 * number * nodes)
        return _words(2 * nodes) + (1 + warps) * plan

    def shared_bytes(self, workspace_words: int) -> int:
        """Each warp's two outcomes come before the workspace."""
        return WORD * (2 * self.most_warps + workspace_words)


VARIANTS = [
    Variant(timed, windows, segments, wide)
    for timed, windows in ((False, False), (True, False), (True, True))
    for segments in (False, True)
    for wide in (False, True)
]
FLEET_VARIANTS = [Variant(True, windows, True, True, fleet=True) for windows in (False, True)]
ALL_VARIANTS = VARIANTS + FLEET_VARIANTS


class BlockRoom(NamedTuple):
    """The most that a chain's block may take. The number of its warps changes its routes."""

    shared_bytes: int
    warps: int = MOST_WARPS


ON_EVERY_CARD = BlockRoom(48 * 1024)


class BlockShape(NamedTuple):
    variant: Variant
    warps: int
    shared_bytes: int
    global_words: int  # of a workspace that has no room in shared memory; else 0


def node_count(customers: int, fleet_size: int) -> int:
    """Count a plan's nodes, with both ends of each route. Their numbers fit into 16 bits."""
    return customers + 1 + 2 * fleet_size


def _words(size: int) -> int:
    return -(-size // WORD)


def variant_for(rules: Rules, wide: bool) -> Variant:
    if rules.kinds:
        return FLEET_VARIANTS[rules.windows]
    return Variant(rules.timed, rules.windows, rules.needs_segments, wide)


def device_step(step: StepParameters) -> StepParameters:
    """A step a little narrower, so that a warp mostly tries all its places at once."""
    if step.unserved:  # many neighbours then offer no place
        return step
    return step._replace(width=min(step.width, _ONE_PASS_WIDTH))


def compile_variant(gpu: Gpu, variant: Variant) -> None:
    if not gpu.has_kernel(variant.name):
        gpu.add_kernel(variant.name, variant.source, "anneal")


def block_shape(variant: Variant, customers: int, fleet_size: int, room: BlockRoom) -> BlockShape:
    """Fit as many warps as have room for such a plan. If none has, it lies in global memory."""
    for warps in range(min(variant.most_warps, room.warps), 0, -1):
        needed = variant.shared_bytes(variant.workspace_words(customers, fleet_size, warps))
        if needed <= room.shared_bytes:
            return BlockShape(variant, warps, needed, 0)
    variant = variant._replace(wide=True)
    warps = min(variant.most_warps, room.warps)
    words = variant.workspace_words(customers, fleet_size, warps)
    return BlockShape(variant, warps, variant.shared_bytes(0), words)
