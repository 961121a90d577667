"""One job: validate a formulation on an instance, then solve or export it."""
