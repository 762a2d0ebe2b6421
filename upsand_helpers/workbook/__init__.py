"""What the `upsand` command does: run notebooks without a browser, and keep what they make.

The command is the public interface. These modules may change between versions.
"""
