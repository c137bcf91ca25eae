"""Vector envs: one that steps plain envs, and one that steps the compiled batch."""
