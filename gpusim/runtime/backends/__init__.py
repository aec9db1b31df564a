"""The CPU and CUDA back ends, which build a program's machine code and launch it."""
