"""The subjects of a run's report, each with its findings, headline figures and sections."""
