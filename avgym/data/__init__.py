"""Files that users keep: footage and run folders."""
