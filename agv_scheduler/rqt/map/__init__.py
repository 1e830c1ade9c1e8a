"""The live map of the site and its vehicles."""
