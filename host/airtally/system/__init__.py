"""The compressed-air system: its compressors, and what their air costs."""
