"""What the compiled kernels share: the decorators, the compiler and its cache, bit sets and SIMD vectors."""
