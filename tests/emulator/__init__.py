"""Run the CUDA kernels on the CPU, for tests only. `fake_cupy.FakeCupy` stands in for CuPy."""
