"""Training the model that `auto` ships. `benchmarks/unseen.py` runs it and scores the result."""
