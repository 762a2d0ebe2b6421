"""What the `upsand` command does: run notebooks without a browser, and keep what they make."""
