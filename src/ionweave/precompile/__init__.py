"""The command behind `ionweave.warmup`: find the kernels and their signatures, and compile them."""
