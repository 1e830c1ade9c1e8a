"""The file to import as checked values, whether it is XML, JSON or YAML."""
