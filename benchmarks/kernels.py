"""Registers and occupancy of the kernels, from NVRTC: python -m benchmarks.kernels"""

import click

from benchmarks.runs import markdown
from gpuaco.cuda.gpu import WARP
from tests.emulator.nvrtc import ARCHITECTURES, all_resources

# The most warps that a multiprocessor holds. Each has 65,536 registers, given out in eights.
MOST_WARPS = {"75": 32, "80": 64, "89": 48, "90": 64, "120": 48}


@click.command()
def main():
    """Compile each kernel for each architecture. It needs no GPU."""
    rows = {}
    for sm in ARCHITECTURES:
        for name, (registers, spilled, _, threads) in all_resources(sm).items():
            blocks = 65_536 // (threads * -(-registers // 8) * 8)
            occupancy = min(1, blocks * threads // WARP / MOST_WARPS[sm])
            cell = f"{registers}, {occupancy:.0%}" + f", {spilled} B spilled" * bool(spilled)
            rows.setdefault(name, [f"`{name}`"]).append(cell)
    print(markdown([("kernel", *(f"sm_{sm}" for sm in ARCHITECTURES)), *rows.values()]))


if __name__ == "__main__":
    main()
