"""What the supervisor knows of each vehicle. Only its own module changes each part."""
