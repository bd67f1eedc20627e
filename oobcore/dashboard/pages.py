"""The pages' addresses and titles."""

PAGES = {
    "sunspots": "Sunspots",
    "forecast": "Forecast",
    "anisotropy": "Anisotropy",
    "simulations": "Simulations",
    "coverage": "Coverage",
    "your_data": "Your data",
    "how_it_works": "How it works",
}
