# Points in the plane, in metres: the corners of a convex polygon, or a curve's control points.

float64[] x
float64[] y
