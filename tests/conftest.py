import os

# On a busy machine, an old OpenBLAS waits milliseconds for its threads in every tiny solve.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
