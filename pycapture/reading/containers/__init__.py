"""Bytes, text, workbooks and frames into tables of cells."""
