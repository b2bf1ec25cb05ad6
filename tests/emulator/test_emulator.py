"""Deliberately broken kernels and launches, to show that each of the emulator's checks fires."""

import numpy as np
import pytest

from gpuaco.cuda.gpu import Gpu
from tests.emulator.fake_cupy import FakeCupy, LaunchError

BODIES = {
    "sound": "int v = __shfl_up_sync(~0u, t, 1) + __shfl_xor_sync(~0u, t, 1);"
    "shared_words[t] = v + __popc(__ballot_sync(~0u, t % 4 == 0)); __syncthreads();"
    "out[t] = shared_words[63 - t];",
    "warp_barrier": "shared_words[t] = t; __syncwarp(); out[t] = shared_words[t ^ 1];",
    "atomics": "atomicAdd(out + t % 2, 1);",
    "block_vote": "out[t] = __syncthreads_or(t == 63) + 2 * __syncthreads_or(t == 64);",
    "uneven": "for (int k = 0; k < t % 4 + t / 32; ++k) ((volatile int *)out)[t] = k;"
    "__syncthreads(); if (t == 0) shared_words[0] = ((volatile int *)out)[1]; __syncwarp();",
    "lone_shuffle": "if (t % 32 < 16) out[t] = __shfl_sync(~0u, t, 0);",
    "split_vote": "if (t % 2) out[t] = __ballot_sync(~0u, 1); else out[t] = __ballot_sync(~0u, 0);",
    "lone_barrier": "if (t < 32) __syncthreads();",
    "split_barrier": "if (t < 32) { __syncthreads(); } else { __syncthreads(); }",
    "no_barrier": "shared_words[t] = t; __syncwarp(); shared_words[t] = shared_words[t ^ 1];",
    "shuffle_as_barrier": "shared_words[t] = t; __shfl_sync(~0u, t, 0);"
    "out[t] = shared_words[t ^ 1];",
    "vote_as_barrier": "out[t] = t; __any_sync(~0u, t); shared_words[t] = out[t ^ 1];",
    "other_warp": "shared_words[t] = t; __syncwarp(); __syncwarp(); shared_words[t ^ 32] = t;",
    "store_after_loads": "int v = out[t / 32]; __any_sync(~0u, v); if (t == 0) out[0] = v + 1;",
    "same_store": "if (t < 2) out[0] = 1;",
    "atomic_and_load": "if (t == 0) atomicAdd(out, 1); if (t == 1) out[1] = out[0];",
    "blocks": "__syncthreads(); out[t] = blockIdx.x; __syncthreads();",
    "unwritten": "out[t] = shared_words[t];",
    "misaligned": "if (t == 0) *(int *)((char *)out + 2) = 1;",
    "past_the_end": "out[t + 1] = 1;",
    "before_the_start": "out[t - 1] = 1;",
    "past_shared": "shared_words[t + 1] = 1;",
}
SOURCE = "extern __shared__ unsigned shared_words[];\n" + "\n".join(
    f'extern "C" __global__ void {name}(int *out, int unused) {{ int t = threadIdx.x; {body} }}'
    for name, body in BODIES.items()
)


def launch(name, order=0, arguments=lambda cupy, out: (out, np.int32(0)), blocks=1, cupy=None):
    cupy = cupy or FakeCupy(order)
    out = Gpu(cupy).zeros((64,), np.int32)
    kernel = cupy.RawModule(code=SOURCE).get_function(name)
    kernel((blocks,), (64,), arguments(cupy, out), shared_mem=256)
    return cupy.asnumpy(out).tolist()


@pytest.mark.parametrize("order", range(4))
def test_a_sound_kernel_gives_one_result_in_any_order(order):
    expected = [t - (t % 32 > 0) + (t ^ 1) + 8 for t in reversed(range(64))]
    assert launch("sound", order) == expected
    assert launch("warp_barrier", order) == [t ^ 1 for t in range(64)]
    assert launch("atomics", order, blocks=3)[:3] == [96, 96, 0]
    assert launch("block_vote", order) == [1] * 64


@pytest.mark.parametrize("name", ["lone_shuffle", "split_vote", "lone_barrier", "split_barrier"])
def test_divergence_fails(name):
    with pytest.raises(LaunchError, match="divergent"):
        launch(name)


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize(
    "name",
    [
        *("no_barrier", "shuffle_as_barrier", "vote_as_barrier", "other_warp"),
        *("store_after_loads", "same_store", "atomic_and_load", "blocks"),
    ],
)
def test_a_race_fails_in_any_order(name, order):
    with pytest.raises(LaunchError, match="a race"):
        launch(name, order, blocks=2 if name == "blocks" else 1)


@pytest.mark.parametrize("name", ["unwritten", "misaligned"])
def test_a_bad_access_fails(name):
    with pytest.raises(LaunchError, match=name):
        launch(name)


def test_the_stores_of_all_threads_are_counted():
    launch("uneven", cupy=(cupy := FakeCupy()))
    assert cupy.counts == {"global_stores": 128, "shared_stores": 1}


@pytest.mark.parametrize(
    ("name", "order"), [("past_the_end", 0), ("past_shared", 0), ("before_the_start", 1)]
)
def test_out_of_bounds_access_fails(name, order):
    with pytest.raises(LaunchError, match="out-of-bounds"):
        launch(name, order)


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (lambda cupy, out: (out,), "takes 2 arguments"),
        (lambda cupy, out: (out, 0), "'int'>, not i4"),
        (lambda cupy, out: (out, np.int64(0)), "i8, not i4"),
        (lambda cupy, out: (Gpu(cupy).zeros((64,), np.int64), np.int32(0)), r"\*i8, not \*i4"),
        (lambda cupy, out: (np.zeros(64, np.int32), np.int32(0)), "ndarray"),
        (lambda cupy, out: (out[::2], np.int32(0)), "contiguous"),
    ],
)
def test_wrong_arguments_fail(arguments, fault):
    with pytest.raises(LaunchError, match=fault):
        launch("sound", arguments=arguments)
