"""Nested content from YAML or JSON, with line numbers for its errors."""
