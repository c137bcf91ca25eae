"""The built-in agents, installed as `avgym_agents`."""
