"""Row generation: find the constraints and cuts that a point violates."""
