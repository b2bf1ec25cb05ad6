"""Code that runs on any recent CPU of one architecture, for images, clusters and wheels."""

import platform

from numba.core.codegen import get_host_cpu_features

# LLVM's name for the least CPU, and all that code for it may use.
_X86 = "x86-64-v3", "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sse4.2,+xsave"
_ARM = "generic", "+neon"
_CPUS = {"x86_64": _X86, "amd64": _X86, "aarch64": _ARM, "arm64": _ARM}


def portable_cpu() -> tuple[str, str] | None:
    """The name and the features to compile for, if this machine can run such code."""
    cpu = _CPUS.get(platform.machine().lower())
    if cpu is _X86 and not set(cpu[1].split(",")) <= set(get_host_cpu_features().split(",")):
        return None
    return cpu
