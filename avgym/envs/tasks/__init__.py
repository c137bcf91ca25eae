"""What the agent must do: each task, and the reward terms and ends that tasks are made of."""
