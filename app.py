"""The dashboard's entry point. The theme is in .streamlit/config.toml."""

from oobcore.dashboard.navigation import navigate

navigate()
