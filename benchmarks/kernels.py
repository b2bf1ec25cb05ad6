"""Registers and occupancy of the kernels, from NVRTC: python -m benchmarks.kernels"""

from benchmarks.runs import markdown
from gpuaco.cuda.gpu import BLOCK, KERNELS, WARP, kernel_source
from tests.emulator.nvrtc import ARCHITECTURES, resources

# The most warps that a multiprocessor holds. Each has 65,536 registers, given out in eights.
MOST_WARPS = {"75": 32, "80": 64, "89": 48, "90": 64, "120": 48}


def main():
    rows = {}
    for file in KERNELS:
        for sm in ARCHITECTURES:
            for name, (registers, spilled, _) in resources(kernel_source(file), sm).items():
                blocks = 65_536 // (BLOCK * -(-registers // 8) * 8)
                occupancy = min(1, blocks * BLOCK // WARP / MOST_WARPS[sm])
                cell = f"{registers}, {occupancy:.0%}" + f", {spilled} B spilled" * bool(spilled)
                rows.setdefault(name, [f"`{name}`"]).append(cell)
    print(markdown([("kernel", *(f"sm_{sm}" for sm in ARCHITECTURES)), *rows.values()]))


if __name__ == "__main__":
    main()
