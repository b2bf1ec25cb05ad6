"""Deliberately broken kernels and launches, to show that each of the emulator's checks fires."""

import numpy as np
import pytest

from tests.emulator.fake_cupy import FakeCupy, LaunchError

BODIES = {
    "sound": "int v = __shfl_up_sync(~0u, t, 1) + __shfl_xor_sync(~0u, t, 1);"
    "shared_words[t] = v + __popc(__ballot_sync(~0u, t % 4 == 0)); __syncthreads();"
    "out[t] = shared_words[63 - t];",
    "lone_shuffle": "if (t % 32 < 16) out[t] = __shfl_sync(~0u, t, 0);",
    "split_vote": "if (t % 2) out[t] = __ballot_sync(~0u, 1); else out[t] = __ballot_sync(~0u, 0);",
    "lone_barrier": "if (t < 32) __syncthreads();",
    "split_barrier": "if (t < 32) { __syncthreads(); } else { __syncthreads(); }",
    "lane_race": "shared_words[t] = t; out[t] = shared_words[t ^ 1];",
    "block_race": "out[t] = blockIdx.x;",
    "past_the_end": "out[t + 1] = 1;",
    "before_the_start": "out[t] = out[t - 1];",
    "past_shared": "shared_words[t + 1] = 1;",
}
SOURCE = "extern __shared__ unsigned shared_words[];\n" + "\n".join(
    f'extern "C" __global__ void {name}(int *out, int unused) {{ int t = threadIdx.x; {body} }}'
    for name, body in BODIES.items()
)


def launch(name, order=0, arguments=lambda cupy, out: (out, np.int32(0))):
    cupy = FakeCupy(order)
    out = cupy.zeros((64,), np.int32)
    kernel = cupy.RawModule(code=SOURCE).get_function(name)
    kernel((3,), (64,), arguments(cupy, out), shared_mem=256)
    return cupy.asnumpy(out).tolist()


@pytest.mark.parametrize("order", range(4))
def test_a_sound_kernel_gives_one_result_in_any_order(order):
    expected = [t - (t % 32 > 0) + (t ^ 1) + 8 for t in reversed(range(64))]
    assert launch("sound", order) == expected


@pytest.mark.parametrize("name", ["lone_shuffle", "split_vote", "lone_barrier", "split_barrier"])
def test_divergence_fails(name):
    with pytest.raises(LaunchError, match="divergent"):
        launch(name)


@pytest.mark.parametrize("name", ["lane_race", "block_race"])
def test_a_race_shows_as_different_results(name):
    assert launch(name, order=0) != launch(name, order=1)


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
        (lambda cupy, out: (cupy.zeros((64,), np.int64), np.int32(0)), r"\*i8, not \*i4"),
        (lambda cupy, out: (np.zeros(64, np.int32), np.int32(0)), "ndarray"),
        (lambda cupy, out: (cupy.asarray(np.zeros((8, 8), "i4").T), np.int32(0)), "contiguous"),
    ],
)
def test_wrong_arguments_fail(arguments, fault):
    with pytest.raises(LaunchError, match=fault):
        launch("sound", arguments=arguments)
