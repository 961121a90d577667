"""Write a results folder, and decide which of its stored results still hold."""
