"""TOML presets, installed as `avgym_configs`."""
