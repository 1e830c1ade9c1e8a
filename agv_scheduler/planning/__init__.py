"""Who does what, in which order, on which path.

Each of these imports only from those after it: `planner` and `offline`, `baselines`, `search`,
`core`, `request`. In all of them, `v` is a vehicle's index in the request.
"""
