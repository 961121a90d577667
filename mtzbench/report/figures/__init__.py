"""One file for each kind of figure. `style` has what they share."""
