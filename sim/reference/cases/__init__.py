"""The published cases. Each module has `figures()`, which flies its cases."""
