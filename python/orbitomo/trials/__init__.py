"""What studies and plans share: a known orbital to measure, and a seed for each trial."""
