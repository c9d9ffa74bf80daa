"""Reading the journal's past, and going back to it by new changes."""
