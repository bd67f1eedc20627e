"""The components that draw every figure, and the JavaScript modules behind them."""

from oobcore.dashboard.chart.component import answer, bold, chart, preload, step_buttons
