"""What the text of a cell means: a date, a number, a mark or a tag."""
