"""Turns Python functions into portable code: bytecode, to a typed program, to LLVM for each target."""
