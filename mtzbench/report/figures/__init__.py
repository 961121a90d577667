"""One file for each figure. `style` has what they share."""
