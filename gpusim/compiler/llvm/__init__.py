"""Writes a typed program as LLVM IR, for CPU scalars, CPU lanes or CUDA threads."""
