"""The components that draw every figure, and the JavaScript modules behind them."""

from oobcore.dashboard.chart.component import chart, headline, preload

__all__ = ["chart", "headline", "preload"]
