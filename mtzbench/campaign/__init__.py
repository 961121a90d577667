"""Many jobs: settings, workers, the results store and the regression check."""
