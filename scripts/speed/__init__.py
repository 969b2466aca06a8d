"""The parts of compare_speed.py. Each takes a scratch folder and yields lines of results."""
