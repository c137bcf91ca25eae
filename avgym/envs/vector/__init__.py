"""Vector envs: the compiled batch, a loop over plain envs, and either shared among processes."""
