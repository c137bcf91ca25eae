"""Running any learner: what was asked for, the loop, and its checkpoints."""
