"""Results for people: figures, the notebook display, the page, and the folder that holds them."""
