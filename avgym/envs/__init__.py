"""The Gymnasium envs: a backend, detectors and a task, put together."""
