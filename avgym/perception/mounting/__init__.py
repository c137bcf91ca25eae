"""Where a camera sits and what it can see, estimated from its own frames."""

USUAL_LANE_M = 3.6
"""What gives the scale, unless the lane has been measured."""
