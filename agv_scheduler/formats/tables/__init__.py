"""Tables in delimited text, xlsx or JSON, read into rows of text."""
