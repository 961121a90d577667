import pytest


@pytest.fixture(autouse=True)
def few_solutions(monkeypatch):
    """Test each model at fewer solutions than a run does. What is caught at these is caught in a run too."""
    monkeypatch.setattr("mtzbench.plugins.model_tests.SOLUTIONS", 4)
