"""Build the Markdown manual into a site that needs no network: ``python -m website``."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
