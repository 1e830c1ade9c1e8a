"""Imports other systems' layouts, and exports to them.

`importing` lets one of the `readers` fill a `SiteDraft`, adds `defaults`, and writes the site file.
"""
