"""What `mtzbench relate` writes: the table of pairs, the Hasse diagram, and the evidence for each answer."""
