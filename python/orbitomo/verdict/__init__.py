"""How far to trust a fit: its rivals, its expected error, and the verdict in plain words."""
