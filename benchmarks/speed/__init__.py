"""Time and memory beside other tools, and the kernels beside the processor."""
