"""From a model to an LP bound or a checked integer solution."""
