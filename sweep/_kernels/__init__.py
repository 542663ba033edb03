"""What every compiled kernel is built from: the compiler, bits, hashes and the clock."""
