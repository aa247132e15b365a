"""orbitomo's own files, in every version that was released."""
