"""The parts of compare_speed.py, which each take a scratch folder and yield lines, and the report of compare_gpu.py."""
