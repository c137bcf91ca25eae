"""Writing recordings and policies in other projects' formats."""
