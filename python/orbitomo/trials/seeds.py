"""The seeds of repeated trials."""

MOST_SEED = 2**32 - 1


def sample_seed(seed: int, sample: int) -> int:
    """A seed of its own for each sample of each of the user's seeds."""
    return sample * (MOST_SEED + 1) + seed
