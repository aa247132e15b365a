"""Random experiments, with the mistakes that users make, and what orbitomo says of each."""
