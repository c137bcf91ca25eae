"""Generated towns, and the traffic that uses all the lanes and junctions of a map."""
