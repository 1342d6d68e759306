"""The robust design: closed sessions within an open study."""
