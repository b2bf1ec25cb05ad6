"""The GPU: finding one, launching kernels, and the CUDA back end of ants and annealing."""
