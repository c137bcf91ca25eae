"""The domain's words: types, the camera, settings, the agent and the signs."""
