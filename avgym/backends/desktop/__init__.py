"""Window capture, keys and the joystick, behind one interface."""
