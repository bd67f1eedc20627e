"""Daily sightings of sunspot groups, and forecasts from them up to ten days ahead."""
