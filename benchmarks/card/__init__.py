"""Check and time gpuaco on a real GPU: python -m benchmarks.card --help"""
