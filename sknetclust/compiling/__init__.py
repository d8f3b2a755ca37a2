"""The machinery for compiled code, which knows nothing of graphs or clusters.

- `jit` has the decorators. `linking` and `ahead` shorten compiling, and `disk_cache` keeps it.
- `records` is the state that Python and kernels share, and `function_pointers` calls plugins.
- `bitsets`, `sorting`, `heaps` and `hardware` are sets, sorted lists, heaps and CPU instructions.
"""
