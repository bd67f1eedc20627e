"""The Sunspots and Anisotropy pages."""
