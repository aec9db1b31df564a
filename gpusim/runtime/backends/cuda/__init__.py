"""The CUDA back end. Its modules are imported only to start a GPU, and numba-cuda only to compile."""
