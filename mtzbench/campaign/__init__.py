"""Run many jobs: plan them, hand them to workers, and store their results in a folder that a later run resumes."""
