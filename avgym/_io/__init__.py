"""Reading and writing the files that users save or type."""
