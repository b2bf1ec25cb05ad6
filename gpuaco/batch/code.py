"""Tell one state of gpuaco's code from another, which a version number does not."""

import hashlib
from functools import cache
from pathlib import Path

from gpuaco.system.shipped import shipped


@cache
def code_digest() -> str:
    """Digest the source, alike in a checkout and in an installed package on any system."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for folder, pattern in ((package, "*.py"), (shipped("kernels/anneal.cu").parent, "*.cu*")):
        files = {path.relative_to(folder).as_posix(): path for path in folder.rglob(pattern)}
        for name, path in sorted(files.items()):
            digest.update(f"{name}\0{path.read_text('utf-8')}\0".encode())
    return digest.hexdigest()[:12]
