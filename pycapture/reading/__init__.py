"""Files and frames into data objects."""
