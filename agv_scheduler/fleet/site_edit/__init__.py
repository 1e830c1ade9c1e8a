"""Carries a fleet's snapshot over to an edited site. A new supervisor then goes on from it."""
