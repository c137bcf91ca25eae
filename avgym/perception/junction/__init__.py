"""What a junction adds to the road: stop lines, stop signs, people and cross traffic."""
