"""The figures of a report, with one module for each kind. `style` has what they share."""
