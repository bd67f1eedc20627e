"""The component that draws every figure."""

from oobcore.dashboard.chart.component import chart

__all__ = ["chart"]
