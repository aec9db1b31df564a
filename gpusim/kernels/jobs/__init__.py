"""The kernels that the runtime launches. Each takes the job, then the integers of one launch."""
