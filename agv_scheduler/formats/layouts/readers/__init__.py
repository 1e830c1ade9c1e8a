"""A reader for each system's files. To add one, list its `LayoutFormat` in `importing.FORMATS`."""
