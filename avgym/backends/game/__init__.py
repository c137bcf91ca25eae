"""What any real-time game in a window needs: capture, controls and a clock."""
