"""Charts described as plain marks, and their drawing with matplotlib."""
