"""What clients may ask of a live fleet and tell it to do, in plain types. It needs no ROS."""
