"""The one group that every finder adds to, and the tests that a proposal must pass first."""
