"""What every other package needs: checks of input, units, elements, memory and progress."""
