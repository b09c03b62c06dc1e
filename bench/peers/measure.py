"""Runs a command, then prints its wall time and its peak memory:  measure.py COMMAND..."""
import resource
import subprocess
import sys
import time

start = time.perf_counter()
status = subprocess.run(sys.argv[1:]).returncode
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"\n{seconds} {peak}")
sys.exit(status)
