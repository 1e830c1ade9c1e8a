"""What all methods share: the problem as arrays, its evaluation, paths and budgets."""
