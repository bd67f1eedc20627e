"""From a table's cells to typed values: numbers, dates, categories and points of a space.

A `TableSchema` records how the training table's columns were read, and reads new rows alike.
"""
