"""What all screens share. rqt imports it, so it needs neither ROS nor a library from pip."""
