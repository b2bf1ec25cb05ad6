"""What gpuaco needs of the machine: files, locks, signals, cores and cache folders."""
